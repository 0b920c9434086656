import { CRLF, MINUS, ZERO } from './markers.ts';

/** The most that `writeHeader` writes: a marker, ten digits and CRLF. */
export const MAX_HEADER = 13;

/** For a value from 0 to 2^32 - 1. */
export function countDigits(value: number): number {
  if (value < 100_000) {
    if (value < 100) return value < 10 ? 1 : 2;
    return value < 1000 ? 3 : value < 10_000 ? 4 : 5;
  }
  if (value < 10_000_000) return value < 1_000_000 ? 6 : 7;
  return value < 100_000_000 ? 8 : value < 1_000_000_000 ? 9 : 10;
}

/** Writes a value from 0 to 2^32 - 1 as exactly `width` digits. Returns the offset past them. */
function writeDigits(view: DataView, at: number, value: number, width: number): number {
  let rest = value >>> 0;
  for (let i = at + width - 1; i >= at; i--) {
    const tens = (rest / 10) >>> 0;
    view.setUint8(i, ZERO + rest - tens * 10);
    rest = tens;
  }
  return at + width;
}

/** Writes a line such as `$12\r\n`. Returns the offset past it. */
export function writeHeader(view: DataView, at: number, marker: number, value: number): number {
  if (value < 10) {
    view.setInt32(at, (marker << 24) | ((ZERO + value) << 16) | CRLF);
    return at + 4;
  }
  if (value < 100) {
    const tens = (value / 10) | 0;
    view.setInt32(at, (marker << 24) | ((ZERO + tens) << 16) | ((ZERO + value - tens * 10) << 8));
    view.setUint16(at + 3, CRLF);
    return at + 5;
  }
  view.setUint8(at, marker);
  const end = writeDigits(view, at + 1, value, countDigits(value));
  view.setUint16(end, CRLF);
  return end + 2;
}

/** The characters in a safe integer, sign included. */
export function integerWidth(value: number): number {
  const size = Math.abs(value);
  const digits = size < 1e9 ? countDigits(size) : 9 + countDigits(Math.floor(size / 1e9));
  return value < 0 ? digits + 1 : digits;
}

/** Writes a safe integer and CRLF. Returns the offset past them. */
export function writeIntegerLine(view: DataView, start: number, value: number): number {
  let at = start;
  if (value < 0) view.setUint8(at++, MINUS);
  const size = Math.abs(value);
  if (size < 1e9) {
    at = writeDigits(view, at, size, countDigits(size));
  } else {
    const billions = Math.floor(size / 1e9);
    at = writeDigits(view, at, billions, countDigits(billions));
    at = writeDigits(view, at, size - billions * 1e9, 9);
  }
  view.setUint16(at, CRLF);
  return at + 2;
}
