/**
 * A string read as bits. Bit 0 is the highest bit of byte 0. Offsets pass 2^32, so a byte's index
 * comes from a division and never from a shift.
 */
import type { Slice } from '../../bytes/slice.ts';
import { countInWords } from './popcount.ts';

/** The number of bytes that hold this many bits. */
export function bytesForBits(bits: number): number {
  return Math.ceil(bits / 8);
}

/** Bits past the end are zero. */
export function getBit({ view, start, length }: Slice, offset: number): number {
  const byte = Math.floor(offset / 8);
  return byte < length ? (view.getUint8(start + byte) >> (7 - (offset & 7))) & 1 : 0;
}

/** The string has to reach the offset. */
export function flipBit({ view, start }: Slice, offset: number): void {
  const at = start + Math.floor(offset / 8);
  view.setUint8(at, view.getUint8(at) ^ (0x80 >> (offset & 7)));
}

/** The ones from bit `first` up to, but not including, bit `end`. Both lie within the string. */
export function countBits(bitmap: Slice, first: number, end: number): number {
  const { view, start } = bitmap;
  let count = 0;
  let offset = first;
  for (; offset < end && (offset & 7) !== 0; offset++) count += getBit(bitmap, offset);
  const words = Math.max(0, Math.floor((end - offset) / 32));
  count += countInWords(view, start + Math.floor(offset / 8), words);
  for (offset += words * 32; offset < end; offset++) count += getBit(bitmap, offset);
  return count;
}

/** The offset of the first such bit in a range like that of `countBits`, or -1. */
export function findBit(bitmap: Slice, bit: number, first: number, end: number): number {
  const { view, start } = bitmap;
  let offset = first;
  for (; offset < end && (offset & 7) !== 0; offset++) {
    if (getBit(bitmap, offset) === bit) return offset;
  }
  const words = Math.floor((end - offset) / 32);
  offset += 32 * countLeading(view, start + Math.floor(offset / 8), words, bit === 1 ? 0 : -1);
  for (; offset < end; offset++) if (getBit(bitmap, offset) === bit) return offset;
  return -1;
}

/** How many words in a row equal `word`. */
function countLeading(view: DataView, start: number, words: number, word: number): number {
  let count = 0;
  while (count < words && view.getInt32(start + count * 4, true) === word) count++;
  return count;
}
