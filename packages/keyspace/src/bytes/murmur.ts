/** Austin Appleby's MurmurHash2, which Redis's formats build on. A 64-bit value is two 32-bit halves. */
import type { Slice } from './slice.ts';

const FACTOR_HIGH = 0xc6a4a793 | 0;
const FACTOR_LOW = 0x5bd1e995;
/** The hash mixes by shifting 47 bits down, which moves the high half's top into the low half. */
const MIX = 47 - 32;

/** MurmurHash64A. It leaves the high half in `into[0]`, and the low one in `into[1]`. */
export function murmur64(
  { view, start, length }: Slice,
  seedHigh: number,
  seedLow: number,
  into: Int32Array,
): void {
  const end = start + length;
  let high = seedHigh ^ productHigh(0, length);
  let low = seedLow ^ productLow(length);
  let at = start;
  for (; at + 8 <= end; at += 8) {
    const wordLow = view.getInt32(at, true);
    const mixedHigh = productHigh(view.getInt32(at + 4, true), wordLow);
    const mixedLow = productLow(wordLow) ^ (mixedHigh >>> MIX);
    low ^= productLow(mixedLow);
    high = productHigh(high ^ productHigh(mixedHigh, mixedLow), low);
    low = productLow(low);
  }
  if (at < end) {
    for (let shift = 0; at < end; at++, shift += 8) {
      if (shift < 32) low ^= view.getUint8(at) << shift;
      else high ^= view.getUint8(at) << (shift - 32);
    }
    high = productHigh(high, low);
    low = productLow(low);
  }
  low ^= high >>> MIX;
  high = productHigh(high, low);
  into[0] = high;
  into[1] = productLow(low) ^ (high >>> MIX);
}

export function murmur32({ view, start, length }: Slice, seed: number): number {
  const end = start + length;
  let hash = seed ^ length;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = productLow(view.getInt32(at, true));
    hash = productLow(hash) ^ productLow(word ^ (word >>> 24));
  }
  if (at < end) {
    for (let shift = 0; at < end; at++, shift += 8) hash ^= view.getUint8(at) << shift;
    hash = productLow(hash);
  }
  hash = productLow(hash ^ (hash >>> 13));
  return hash ^ (hash >>> 15);
}

function productLow(low: number): number {
  return Math.imul(low, FACTOR_LOW);
}

/** The high half of a value times the factor. The low halves' carry is summed in 16-bit pieces. */
function productHigh(high: number, low: number): number {
  const top = low >>> 16;
  const bottom = low & 0xffff;
  const first =
    Math.imul(top, FACTOR_LOW & 0xffff) + (Math.imul(bottom, FACTOR_LOW & 0xffff) >>> 16);
  const second = Math.imul(bottom, FACTOR_LOW >>> 16) + (first & 0xffff);
  const carry = Math.imul(top, FACTOR_LOW >>> 16) + (first >>> 16) + (second >>> 16);
  return (carry + Math.imul(high, FACTOR_LOW) + Math.imul(low, FACTOR_HIGH)) | 0;
}
