// Sources of numbers for requests. All are seeded, so that every server gets the same load.

export type Draw = () => number;

/** Fractions from 0 up to 1, by a 32-bit xorshift, which repeats no state in 2^32 - 1 draws. */
export function fractions(seed: number): Draw {
  const state = Int32Array.of(Math.imul(seed + 1, 0x9e3779b1) || 1);
  return () => {
    let bits = state[0];
    bits ^= bits << 13;
    bits ^= bits >>> 17;
    bits ^= bits << 5;
    state[0] = bits;
    return (bits >>> 0) / 2 ** 32;
  };
}

/** Whole numbers below `count`, all equally likely. */
export function uniform(count: number, seed: number): Draw {
  const fraction = fractions(seed);
  return () => Math.floor(fraction() * count);
}

/** Whole numbers below a bound that each draw names, all equally likely. */
export function below(seed: number): (bound: number) => number {
  const fraction = fractions(seed);
  return (bound) => Math.floor(fraction() * bound);
}

/** Whole numbers in order. */
export function counting(): Draw {
  let next = 0;
  return () => next++;
}

/** Whole numbers below a billion, out of order. None of the first ten million comes twice. */
export function scattered(): Draw {
  let index = 0;
  return () => (index++ * 618_033_989) % 1e9;
}

/** Whole numbers below `count`, of which the nth comes 1/n times as often as the first. */
export function zipf(count: number, seed: number): Draw {
  const fraction = fractions(seed);
  const sums = new Float64Array(count);
  let total = 0;
  for (let rank = 0; rank < count; rank++) sums[rank] = total += 1 / (rank + 1);
  return () => {
    const point = fraction() * sums[count - 1];
    let low = 0;
    for (let high = count - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (sums[middle] < point) low = middle + 1;
      else high = middle;
    }
    return low;
  };
}
