import type { Numeral } from './numeral.ts';

/** Exactly `significand * 2 ** exponent`. An infinity has the exponent `Infinity`. */
export interface BinaryFloat {
  readonly significand: bigint;
  readonly exponent: number;
}

/** An IEEE 754 binary format. */
export interface FloatFormat {
  /** Bits in the significand. */
  readonly precision: number;
  /** The smallest positive value is `2 ** minExponent`. */
  readonly minExponent: number;
  /** Every finite value is below `2 ** maxExponent`. */
  readonly maxExponent: number;
}

const ZERO: BinaryFloat = { significand: 0n, exponent: 0 };
const INFINITY: BinaryFloat = { significand: 1n, exponent: Infinity };

/** The value of the format that is nearest to `significand * 2 ** exponent`. */
export function roundToFormat(
  significand: bigint,
  exponent: number,
  format: FloatFormat,
): BinaryFloat {
  if (significand === 0n) return ZERO;
  if (significand < 0n) return negate(roundToFormat(-significand, exponent, format));
  const top = bitLength(significand) + exponent;
  if (top < format.minExponent) return ZERO;
  const lastBit = Math.max(top - format.precision, format.minExponent);
  const rounded = scaleToInteger(significand, exponent - lastBit);
  if (rounded === 0n) return ZERO;
  if (bitLength(rounded) + lastBit > format.maxExponent) return INFINITY;
  return { significand: rounded, exponent: lastBit };
}

/** The value of the format that is nearest to a numeral. */
export function roundNumeral(numeral: Numeral, format: FloatFormat): BinaryFloat {
  const magnitude = roundMagnitude(numeral, format);
  return numeral.negative ? negate(magnitude) : magnitude;
}

/** The integer nearest to `magnitude * 2 ** exponent`; a tie goes to the even one. */
export function scaleToInteger(magnitude: bigint, exponent: number): bigint {
  if (exponent >= 0) return magnitude << BigInt(exponent);
  const shift = BigInt(-exponent);
  const floor = magnitude >> shift;
  const remainder = magnitude - (floor << shift);
  const half = 1n << (shift - 1n);
  return remainder > half || (remainder === half && floor % 2n === 1n) ? floor + 1n : floor;
}

function roundMagnitude({ kind, digits, exponent }: Numeral, format: FloatFormat): BinaryFloat {
  if (kind === 'infinity') return INFINITY;
  if (digits === '') return ZERO;
  if (kind === 'hexadecimal') return roundToFormat(BigInt(`0x${digits}`), exponent, format);

  // Settle values far out of range first, so that no input asks for a huge power of ten.
  const decimalTop = digits.length + exponent;
  if ((decimalTop - 1) * 3 > format.maxExponent) return INFINITY;
  if (decimalTop * 3 < format.minExponent - 1) return ZERO;
  if (exponent >= 0) return roundToFormat(BigInt(digits) * 10n ** BigInt(exponent), 0, format);

  // Divide to more bits than the format keeps, then append one that says "and a little more".
  const divisor = 10n ** BigInt(-exponent);
  const shift = bitLength(divisor) + format.precision + 2;
  const dividend = BigInt(digits) << BigInt(shift);
  const inexact = dividend % divisor === 0n ? 0n : 1n;
  return roundToFormat((dividend / divisor) * 2n + inexact, -shift - 1, format);
}

export function negate({ significand, exponent }: BinaryFloat): BinaryFloat {
  return { significand: -significand, exponent };
}

function bitLength(positive: bigint): number {
  const hex = positive.toString(16);
  return (hex.length - 1) * 4 + 32 - Math.clz32(parseInt(hex[0], 16));
}
