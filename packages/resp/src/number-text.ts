/** The grammar of numbers in replies. */

import { ProtocolError } from './protocol-error.ts';

const INTEGER = /^[+-]?\d+$/;
const DOUBLE = /^[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;
const INFINITY = /^[+-]?inf$/i;
/** Before 7.2, Redis sent whatever the C library printed for NaN. */
const NOT_A_NUMBER = /^[+-]?nan(?:\(\w*\))?$/i;

export function fitsInt64(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}

/** Returns a number while that is exact, and a bigint beyond. */
export function parseInt64(text: string): number | bigint {
  const value = INTEGER.test(text) ? BigInt(text) : undefined;
  if (value === undefined || !fitsInt64(value)) throw new ProtocolError('invalid integer');
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

export function parseBigNumber(text: string): bigint {
  if (!INTEGER.test(text)) throw new ProtocolError('invalid big number');
  return BigInt(text);
}

/** Returns undefined if the text is not a double. */
export function readDouble(text: string): number | undefined {
  if (DOUBLE.test(text)) return Number(text);
  if (INFINITY.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return NOT_A_NUMBER.test(text) ? NaN : undefined;
}

export function parseDouble(text: string): number {
  const value = readDouble(text);
  if (value === undefined) throw new ProtocolError('invalid double');
  return value;
}
