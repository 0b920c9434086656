/** Where an element counts, from its MurmurHash64A. */
import { murmur64 } from '../../bytes/murmur.ts';
import type { Slice } from '../../bytes/slice.ts';
import { INDEX_BITS, MAX_RANK, REGISTERS } from './layout.ts';

const SEED = 0xadc83b19 | 0;
const halves = new Int32Array(2);

/** An element's register and rank in one integer, for `indexOf` and `rankOf`. */
export function placeElement(element: Slice): number {
  murmur64(element, 0, SEED, halves);
  return (rankOfHash(halves[0], halves[1]) << INDEX_BITS) | indexOf(halves[1]);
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
