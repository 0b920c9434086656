/**
 * An element has its length on both sides, so that a block can be read from either end.
 *
 *   | length: 8 bits | bytes | length: 8 bits |                    up to 254 bytes
 *   | 255 | length: 32 bits | bytes | length: 32 bits | 255 |      beyond
 */
import { MAX_INTEGER_LENGTH, parseInt64 } from '../../bytes/integer.ts';
import { point, writeSlice, type Slice } from '../../bytes/slice.ts';

const LONG = 255;
const LONG_FRAME = 5;

/** The bytes that an element of this length takes in a block. */
export function sizeFor(length: number): number {
  return length + (length < LONG ? 2 : 2 * LONG_FRAME);
}

export function writeElement(element: Slice, view: DataView, at: number): void {
  const { length } = element;
  if (length >= LONG) return writeLong(element, view, at);
  view.setUint8(at, length);
  writeSlice(element, view, at + 1);
  view.setUint8(at + 1 + length, length);
}

function writeLong(element: Slice, view: DataView, at: number): void {
  const { length } = element;
  const body = at + LONG_FRAME;
  view.setUint8(at, LONG);
  view.setInt32(at + 1, length, true);
  writeSlice(element, view, body);
  view.setInt32(body + length, length, true);
  view.setUint8(body + length + 4, LONG);
}

/** The element that begins at an offset. */
export function elementAfter(view: DataView, at: number, into: Slice): Slice {
  const length = view.getUint8(at);
  if (length < LONG) return point(into, view, at + 1, length);
  return point(into, view, at + LONG_FRAME, view.getInt32(at + 1, true));
}

/** The element that ends at an offset. */
export function elementBefore(view: DataView, at: number, into: Slice): Slice {
  const short = view.getUint8(at - 1);
  if (short < LONG) return point(into, view, at - 1 - short, short);
  const length = view.getInt32(at - LONG_FRAME, true);
  return point(into, view, at - LONG_FRAME - length, length);
}

/** The bytes that an element would take in one of Redis's listpacks, which its limits count. */
export function weightOf(element: Slice): number {
  const { length } = element;
  const integer = length > MAX_INTEGER_LENGTH ? undefined : parseInt64(element);
  if (integer !== undefined) return typeof integer === 'number' ? integerWeight(integer) : 10;
  const framed = length + (length < 64 ? 1 : length < 4096 ? 2 : 5);
  return framed + (framed < 128 ? 1 : framed < 16383 ? 2 : 3);
}

function integerWeight(value: number): number {
  if (value >= 0 && value < 128) return 2;
  const magnitude = value < 0 ? -value - 1 : value;
  if (magnitude < 2 ** 12) return 3;
  if (magnitude < 2 ** 15) return 4;
  if (magnitude < 2 ** 23) return 5;
  return magnitude < 2 ** 31 ? 6 : 10;
}
