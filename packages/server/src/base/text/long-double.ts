import type { Slice } from '@tiny-redis/resp/internal';
import {
  type BinaryFloat,
  type FloatFormat,
  roundNumeral,
  roundToFormat,
  scaleToInteger,
} from './binary-float.ts';
import { readNumeral } from './numeral.ts';

/**
 * The x87 80-bit float in which Redis on x86-64 computes INCRBYFLOAT. Its eleven extra bits are why
 * 0.1 + 0.2 prints as 0.3 there. Zero has no sign here, as Redis never prints one.
 */
export type LongDouble = BinaryFloat;

const X87: FloatFormat = { precision: 64, minExponent: -16445, maxExponent: 16384 };
export const LARGEST_LONG_DOUBLE: LongDouble = {
  significand: 2n ** BigInt(X87.precision) - 1n,
  exponent: X87.maxExponent - X87.precision,
};
const NOT_A_NUMBER: LongDouble = { significand: 0n, exponent: Infinity };

/** Redis refuses any longer text. */
const MAX_LENGTH = 5119;
const PRINTED_DECIMALS = 17;

/** Parses as `parseDouble` does, in the wider format. Gives undefined where Redis refuses. */
export function parseLongDouble(slice: Slice): LongDouble | undefined {
  if (slice.length > MAX_LENGTH) return undefined;
  const numeral = readNumeral(slice);
  if (numeral === undefined) return undefined;
  const value = roundNumeral(numeral, X87);
  const outOfRange =
    numeral.digits !== '' && (value.significand === 0n || !isFiniteLongDouble(value));
  return outOfRange ? undefined : value;
}

/** The rounded sum, which is not finite if it overflows or either term is not. */
export function addLongDoubles(a: LongDouble, b: LongDouble): LongDouble {
  if (!isFiniteLongDouble(a)) {
    return isFiniteLongDouble(b) || a.significand === b.significand ? a : NOT_A_NUMBER;
  }
  if (!isFiniteLongDouble(b)) return b;
  const exponent = Math.min(a.exponent, b.exponent);
  const sum =
    (a.significand << BigInt(a.exponent - exponent)) +
    (b.significand << BigInt(b.exponent - exponent));
  return roundToFormat(sum, exponent, X87);
}

export function isFiniteLongDouble(value: LongDouble): boolean {
  return value.exponent !== Infinity;
}

/** Prints 17 decimals less their trailing zeros, and never an exponent. */
export function formatLongDouble(value: LongDouble): string {
  const { significand, exponent } = value;
  const sign = significand < 0n ? '-' : '';
  if (!isFiniteLongDouble(value)) return significand === 0n ? 'nan' : `${sign}inf`;
  const magnitude = significand < 0n ? -significand : significand;
  const scaled = scaleToInteger(magnitude * 10n ** BigInt(PRINTED_DECIMALS), exponent);
  if (scaled === 0n) return '0';
  const digits = scaled.toString().padStart(PRINTED_DECIMALS + 1, '0');
  const whole = digits.slice(0, -PRINTED_DECIMALS);
  const fraction = digits.slice(-PRINTED_DECIMALS).replace(/0+$/, '');
  return fraction === '' ? `${sign}${whole}` : `${sign}${whole}.${fraction}`;
}
