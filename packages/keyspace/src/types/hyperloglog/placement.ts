/** Where an element counts, from its MurmurHash64A. Each 64-bit value is a pair of 32-bit halves. */
import type { Slice } from '../../bytes/slice.ts';
import { INDEX_BITS, MAX_RANK, REGISTERS } from './layout.ts';

const SEED = 0xadc83b19 | 0;
const FACTOR_HIGH = 0xc6a4a793 | 0;
const FACTOR_LOW = 0x5bd1e995;
/** The hash mixes by shifting 47 bits down, which moves the high half's top into the low half. */
const MIX = 47 - 32;

/** An element's register and rank in one integer, for `indexOf` and `rankOf`. */
export function placeElement({ view, start, length }: Slice): number {
  const end = start + length;
  let high = productHigh(0, length);
  let low = SEED ^ productLow(length);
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
  low = productLow(low) ^ (high >>> MIX);
  return (rankOfHash(high, low) << INDEX_BITS) | indexOf(low);
}

export function indexOf(placement: number): number {
  return placement & (REGISTERS - 1);
}

export function rankOf(placement: number): number {
  return placement >> INDEX_BITS;
}

function rankOfHash(high: number, low: number): number {
  const rest = low >>> INDEX_BITS;
  if (rest !== 0) return 32 - Math.clz32(rest & -rest);
  return high === 0 ? MAX_RANK : 64 - INDEX_BITS - Math.clz32(high & -high);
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
