import type { Slice } from '@tiny-redis/resp/internal';
import { type FloatFormat, roundNumeral } from './binary-float.ts';
import { type Numeral, readNumeral } from './numeral.ts';

const DOUBLE: FloatFormat = { precision: 53, minExponent: -1074, maxExponent: 1024 };

/** Room for every safe integer with a sign and a point; 10 to this power is still exact. */
const MAX_PLAIN_LENGTH = 20;

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

/**
 * Parses a score: a decimal, a hexadecimal float or an infinity, with nothing around it. Gives NaN
 * for anything else, and for a number so large or small that it would become infinity or zero.
 */
export function parseDouble(slice: Slice): number {
  const plain = parsePlainDecimal(slice);
  if (!Number.isNaN(plain)) return plain;
  const numeral = readNumeral(slice);
  if (numeral === undefined) return NaN;
  const value = toDouble(numeral);
  const outOfRange = numeral.digits !== '' && (value === 0 || !Number.isFinite(value));
  return outOfRange ? NaN : value;
}

/**
 * Parses a bound of a score range, less its "(". Unlike a score, it may start with white space,
 * ends at its first NUL, is zero when empty, and may overflow or underflow. Gives NaN if invalid.
 */
export function parseRangeDouble(slice: Slice): number {
  const plain = parsePlainDecimal(slice);
  if (!Number.isNaN(plain)) return plain;
  const { view } = slice;
  let start = slice.start;
  let end = start;
  while (end < slice.start + slice.length && view.getUint8(end) !== 0) end++;
  if (end === start) return 0;
  while (start < end && isSpace(view.getUint8(start))) start++;
  const numeral = readNumeral({ view, start, length: end - start });
  return numeral === undefined ? NaN : toDouble(numeral);
}

/**
 * The usual case, such as "-12.5", without allocating; NaN for the rest. The digits and the power
 * of ten are both exact doubles, so the one division rounds correctly.
 */
function parsePlainDecimal({ view, start, length }: Slice): number {
  if (length === 0 || length > MAX_PLAIN_LENGTH) return NaN;
  const negative = view.getUint8(start) === MINUS;
  let digits = 0;
  let divisor = 1;
  let sawDigit = false;
  let afterPoint = false;
  for (let at = negative ? start + 1 : start; at < start + length; at++) {
    const byte = view.getUint8(at);
    if (byte >= ZERO && byte <= ZERO + 9) {
      digits = digits * 10 + (byte - ZERO);
      sawDigit = true;
      if (afterPoint) divisor *= 10;
    } else if (byte === POINT && !afterPoint) {
      afterPoint = true;
    } else {
      return NaN;
    }
  }
  if (!sawDigit || digits > Number.MAX_SAFE_INTEGER) return NaN;
  return negative ? -(digits / divisor) : digits / divisor;
}

function toDouble(numeral: Numeral): number {
  const magnitude = magnitudeOf(numeral);
  return numeral.negative ? -magnitude : magnitude;
}

function magnitudeOf(numeral: Numeral): number {
  if (numeral.kind === 'decimal') return Number(`0${numeral.digits}e${numeral.exponent}`);
  const { significand, exponent } = roundNumeral(numeral, DOUBLE);
  return Math.abs(Number(significand)) * powerOfTwo(exponent);
}

/** Exact, which `2 ** exponent` is not promised to be. */
function powerOfTwo(exponent: number): number {
  if (exponent === Infinity) return Infinity;
  if (exponent >= 0) return Number(1n << BigInt(exponent));
  // In two steps, because the reciprocal of the smallest double is too large for one.
  const half = exponent >> 1;
  return 1 / powerOfTwo(-half) / powerOfTwo(half - exponent);
}

function isSpace(byte: number): boolean {
  return byte === 0x20 || (byte >= 0x09 && byte <= 0x0d);
}
