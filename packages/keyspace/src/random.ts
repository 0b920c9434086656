/** A small seeded generator (sfc32), so that a seed makes random commands repeatable. */
export class Random {
  private readonly state = new Int32Array(4);

  constructor(seed: ArrayLike<number>) {
    this.state.set(seed);
    for (let i = 0; i < 16; i++) this.next();
  }

  /** 32 random bits, as a signed integer. */
  next(): number {
    const { state } = this;
    const result = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return result;
  }

  /** A number from 0 up to, but not including, 1. */
  fraction(): number {
    return (this.next() >>> 0) / 2 ** 32;
  }

  /** An integer from 0 up to, but not including, `limit`. */
  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }
}
