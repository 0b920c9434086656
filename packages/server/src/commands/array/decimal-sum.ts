/**
 * Adds plain decimals exactly as long doubles would, without a bigint for each. A long double is
 * kept as the sum of two doubles, the second of which holds its last eleven bits.
 */
import type { Slice } from '@tiny-redis/keyspace/internal';
import { addLongDoubles, type LongDouble } from '../../base/text/long-double.ts';

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const LONGEST = 17;

/** What the rounded sum of two doubles lacks. */
function sumError(a: number, b: number): number {
  const sum = a + b;
  const second = sum - a;
  return a - (sum - second) + (b - second);
}

function upperHalf(value: number): number {
  const spread = value * (2 ** 27 + 1);
  return spread - (spread - value);
}

/** What the rounded product of two doubles lacks. */
function productError(a: number, b: number): number {
  const upperA = upperHalf(a);
  const upperB = upperHalf(b);
  const lowerA = a - upperA;
  const lowerB = b - upperB;
  return upperA * upperB - a * b + upperA * lowerB + lowerA * upperB + lowerA * lowerB;
}

/** The worth of the 64th bit of `high + low`. */
function lastBitOf(high: number, low: number): number {
  const spread = high * (2 ** 52 + 1);
  const first = Math.abs(spread - (1 - 2 ** -53) * spread);
  return first * (first === Math.abs(high) && high * low < 0 ? 2 ** -64 : 2 ** -63);
}

/** The nearest multiple of a power of two; a tie goes to the even one. */
function roundTo(unit: number, value: number): number {
  const bias = unit * 1.5 * 2 ** 52;
  return value + bias - bias;
}

export function toLongDouble(value: number): LongDouble {
  let exponent = 0;
  let scaled = value;
  for (; !Number.isInteger(scaled); exponent--) scaled *= 2;
  return { significand: BigInt(scaled), exponent };
}

export class DecimalSum {
  terms = 0;

  private high = 0;
  private low = 0;

  get value(): LongDouble {
    return addLongDoubles(toLongDouble(this.high), toLongDouble(this.low));
  }

  /** The sum if it is a safe integer, and otherwise NaN. */
  get integer(): number {
    return this.low === 0 && Number.isSafeInteger(this.high) ? this.high : NaN;
  }

  set integer(value: number) {
    this.high = value;
    this.low = 0;
  }

  /** Returns false, and adds nothing, if the text is no short decimal or the result is in doubt. */
  add({ view, start, length }: Slice): boolean {
    if (length === 0 || length > LONGEST) return false;
    const negative = view.getUint8(start) === MINUS;
    let digits = 0;
    let count = 0;
    let scale = 0;
    for (let at = negative ? start + 1 : start; at < start + length; at++) {
      const byte = view.getUint8(at);
      if (byte === POINT && scale === 0) {
        scale = 1;
        continue;
      }
      if (byte < ZERO || byte > ZERO + 9) return false;
      digits = digits * 10 + (byte - ZERO);
      scale *= 10;
      count++;
    }
    if (count === 0 || digits > Number.MAX_SAFE_INTEGER) return false;
    const signed = negative ? -digits : digits;
    return scale <= 1 || digits === 0 ? this.addPair(signed, 0) : this.addQuotient(signed, scale);
  }

  private addQuotient(dividend: number, divisor: number): boolean {
    const high = dividend / divisor;
    const rest = (dividend - high * divisor - productError(high, divisor)) / divisor;
    const unit = lastBitOf(high, rest);
    const low = roundTo(unit, rest);
    // The rest is rounded itself, so this near to a tie it could have fallen on the wrong side.
    return Math.abs(rest - low) < unit * 0.499999 && this.addPair(high, low);
  }

  /** Adds `high + low`. Returns false, and adds nothing, if the result is in doubt. */
  addPair(high: number, low: number): boolean {
    const upper = this.high + high;
    const lost = sumError(this.high, high);
    if (lost === 0 && low === 0 && this.low === 0) {
      this.high = upper;
      this.terms++;
      return true;
    }
    const lows = this.low + low;
    if (sumError(this.low, low) !== 0 || sumError(lost, lows) !== 0) return false;
    const rest = sumError(upper, lost + lows);
    this.high = upper + (lost + lows);
    this.low = rest === 0 ? 0 : roundTo(lastBitOf(this.high, rest), rest);
    this.terms++;
    return true;
  }

  /** Goes on from a sum that was worked out elsewhere. Returns false if that is out of range. */
  resume({ significand, exponent }: LongDouble): boolean {
    if (Math.abs(exponent) > 512) return false;
    const high = Number(significand);
    const unit = Number(1n << BigInt(Math.abs(exponent)));
    const scale = exponent < 0 ? 1 / unit : unit;
    this.high = high * scale;
    this.low = Number(significand - BigInt(high)) * scale;
    this.terms++;
    return true;
  }
}
