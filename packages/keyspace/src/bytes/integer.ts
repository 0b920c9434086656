import type { Slice } from './slice.ts';

/** A signed 64-bit integer: a number while that is exact, and a bigint only beyond. */
export type Int64 = number | bigint;

export const MAX_INT64 = 2n ** 63n - 1n;
export const MIN_INT64 = -(2n ** 63n);
/** The longest decimal form, that of `MIN_INT64`. */
export const MAX_INTEGER_LENGTH = 20;

const ZERO = 0x30;
const MINUS = 0x2d;
const ALWAYS_EXACT_DIGITS = 15;

/** The value as an `Int64`, or undefined if it does not fit. */
export function toInt64(value: bigint): Int64 | undefined {
  if (value > MAX_INT64 || value < MIN_INT64) return undefined;
  const near = Number(value);
  return Number.isSafeInteger(near) ? near : value;
}

/** The sum, or undefined if it overflows. */
export function addInt64(a: Int64, b: Int64): Int64 | undefined {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a + b)) return a + b;
  return toInt64(BigInt(a) + BigInt(b));
}

/** One more. A client can set a counter to the greatest value, and then it wraps as in Redis. */
export function countUp(count: Int64): Int64 {
  return addInt64(count, 1) ?? MIN_INT64;
}

/** Reads the one canonical form of an integer: no plus, spaces, leading zeros or `-0`. */
export function parseInt64({ view, start, length }: Slice): Int64 | undefined {
  if (length === 0 || length > MAX_INTEGER_LENGTH) return undefined;
  const end = start + length;
  const negative = view.getUint8(start) === MINUS;
  const first = negative ? start + 1 : start;
  if (first === end) return undefined;
  if (view.getUint8(first) === ZERO) return length === 1 ? 0 : undefined;
  let value = 0;
  for (let at = first; at < end; at++) {
    const digit = view.getUint8(at) - ZERO;
    if (digit < 0 || digit > 9) return undefined;
    value = value * 10 + digit;
  }
  if (end - first <= ALWAYS_EXACT_DIGITS) return negative ? -value : value;
  let exact = 0n;
  for (let at = first; at < end; at++) exact = exact * 10n + BigInt(view.getUint8(at) - ZERO);
  return toInt64(negative ? -exact : exact);
}

/** Writes at least `width` digits that end at `end`, and returns where they begin. */
function writeDigitsBefore(view: DataView, end: number, value: number, width: number): number {
  let at = end;
  for (let rest = value; rest !== 0 || at > end - width;) {
    const next = (rest / 10) | 0;
    view.setUint8(--at, ZERO + rest - next * 10);
    rest = next;
  }
  return at;
}

/** Writes the decimal form into a slice whose view holds `MAX_INTEGER_LENGTH` bytes. */
export function formatInt64(value: Int64, into: Slice): Slice {
  const { view } = into;
  let at = MAX_INTEGER_LENGTH;
  if (typeof value === 'number' && value >= 0) {
    // Two halves keep the arithmetic in 32 bits.
    const billions = value < 1e9 ? 0 : Math.floor(value / 1e9);
    at = writeDigitsBefore(view, at, (value - billions * 1e9) | 0, billions > 0 ? 9 : 1);
    if (billions > 0) at = writeDigitsBefore(view, at, billions | 0, 1);
  } else {
    const text = String(value);
    for (let i = text.length - 1; i >= 0; i--) view.setUint8(--at, text.charCodeAt(i));
  }
  into.start = at;
  into.length = MAX_INTEGER_LENGTH - at;
  return into;
}

/** Reads eight little-endian bytes. */
export function getInt64(view: DataView, at: number): Int64 {
  const near = view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
  return Number.isSafeInteger(near) ? near : view.getBigInt64(at, true);
}

/** Writes eight little-endian bytes. */
export function setInt64(view: DataView, at: number, value: Int64): void {
  if (typeof value === 'bigint') return view.setBigInt64(at, value, true);
  view.setUint32(at, value >>> 0, true);
  view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
}
