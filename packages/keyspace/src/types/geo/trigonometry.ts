/**
 * `Math.sin` and its relatives may be off in their last bit, where the C library under Redis almost
 * never is. These round correctly, by computing in pairs of doubles whose sum is the value.
 */
export type Trigonometry = Pick<Math, 'sin' | 'cos' | 'asin'>;

type Pair = readonly [high: number, low: number];

/** A term this much smaller than the sum cannot decide its rounding. */
const NEGLIGIBLE = 2 ** -80;
const SPLITTER = 2 ** 27 + 1;

/** For angles up to a half turn. */
export const ROUNDED_TRIGONOMETRY: Trigonometry = {
  sin: (angle) => taylorSeries(angle, 1)[0],
  cos: (angle) => taylorSeries(angle, 0)[0],
  asin(sine) {
    const guess = Math.asin(sine);
    if (Math.abs(sine) === 1) return guess;
    const [high, low] = taylorSeries(guess, 1);
    return guess - (high - sine + low) / Math.cos(guess);
  },
};

/** The cosine's series starts at the power 0, and the sine's at 1. */
function taylorSeries(angle: number, firstPower: 0 | 1): Pair {
  const square = exactProduct(angle, angle);
  let term: Pair = [firstPower === 0 ? 1 : angle, 0];
  let sum = term;
  for (let power = firstPower + 2; Math.abs(term[0]) > Math.abs(sum[0]) * NEGLIGIBLE; power += 2) {
    term = divide(multiply(term, square), -power * (power - 1));
    const [high, low] = exactSum(sum[0], term[0]);
    sum = exactSum(high, low + sum[1] + term[1]);
  }
  return sum;
}

function multiply(a: Pair, b: Pair): Pair {
  const [high, low] = exactProduct(a[0], b[0]);
  return [high, low + a[0] * b[1] + a[1] * b[0]];
}

function divide(a: Pair, divisor: number): Pair {
  const quotient = a[0] / divisor;
  const [high, low] = exactProduct(quotient, divisor);
  return [quotient, (a[0] - high - low + a[1]) / divisor];
}

function exactSum(a: number, b: number): Pair {
  const sum = a + b;
  const part = sum - a;
  return [sum, a - (sum - part) + (b - part)];
}

/** Dekker's method: the products of 26-bit halves are exact. */
function exactProduct(a: number, b: number): Pair {
  const aTop = a * SPLITTER - (a * SPLITTER - a);
  const bTop = b * SPLITTER - (b * SPLITTER - b);
  const aRest = a - aTop;
  const bRest = b - bTop;
  return [a * b, aTop * bTop - a * b + aTop * bRest + aRest * bTop + aRest * bRest];
}
