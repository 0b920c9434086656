/**
 * A HyperLogLog, or sketch, is a string with the same bytes as in Redis.
 *
 *   | "HYLL" | encoding: 8 bits | unused: 24 bits | cached count: 64 bits | registers |
 *
 * The count is little-endian, and its top bit marks it as stale. Each of the 16,384 registers holds
 * the highest rank among the elements that hash to it. `dense.ts` and `sparse.ts` encode them.
 */
import { getInt64, setInt64, type Int64 } from '../../bytes/integer.ts';
import type { Slice } from '../../bytes/slice.ts';

export const INDEX_BITS = 14;
export const REGISTERS = 1 << INDEX_BITS;
/** A rank is one more than the number of zeros at the low end of the hash's other 50 bits. */
export const MAX_RANK = 64 - INDEX_BITS + 1;
export const REGISTER_BITS = 6;
export const HEADER_BYTES = 16;
export const DENSE_BYTES = HEADER_BYTES + (REGISTERS * REGISTER_BITS) / 8;

const MAGIC = 0x48594c4c;
const ENCODING = 4;
const COUNT = 8;
const COUNT_TOP = 15;
const STALE = 0x80;
const DENSE = 0;
const SPARSE = 1;

/** Whether the header is sound. Sparse registers are checked as they are read. */
export function isSketch({ view, start, length }: Slice): boolean {
  if (length < HEADER_BYTES || view.getUint32(start) !== MAGIC) return false;
  const encoding = view.getUint8(start + ENCODING);
  return encoding === SPARSE || (encoding === DENSE && length === DENSE_BYTES);
}

export function isDenseSketch({ view, start }: Slice): boolean {
  return view.getUint8(start + ENCODING) === DENSE;
}

export function writeSparseHeader({ view, start }: Slice): void {
  view.setUint32(start, MAGIC);
  view.setUint32(start + ENCODING, SPARSE, true);
  setInt64(view, start + COUNT, 0);
}

export function markDense({ view, start }: Slice): void {
  view.setUint8(start + ENCODING, DENSE);
}

export function markStale({ view, start }: Slice): void {
  view.setUint8(start + COUNT_TOP, view.getUint8(start + COUNT_TOP) | STALE);
}

/** Undefined if a register has changed since the count was cached. */
export function cachedCount({ view, start }: Slice): Int64 | undefined {
  return view.getUint8(start + COUNT_TOP) & STALE ? undefined : getInt64(view, start + COUNT);
}

export function cacheCount({ view, start }: Slice, count: Int64): void {
  setInt64(view, start + COUNT, count);
}
