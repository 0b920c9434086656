/**
 * The address of a block on the heap. It counts units of 8 bytes, so 32 bits reach 32 GB, and V8
 * holds it without allocating.
 *
 *   | region: 13 bits | page in the region: 8 bits | unit in the page: 11 bits |
 *
 * Region 0 does not exist, which leaves 0 to mean no block.
 */
export type Ref = number;

export const NO_REF = 0;

export const UNIT_SHIFT = 3;
export const PAGE_SHIFT = 11;
export const REGION_SHIFT = 19;

export const PAGE_BYTES = 1 << (PAGE_SHIFT + UNIT_SHIFT);
export const PAGES_PER_REGION = 1 << (REGION_SHIFT - PAGE_SHIFT);
export const MAX_REGIONS = 1 << (32 - REGION_SHIFT);

/** Where a block starts within the view of its region. */
export function offsetOf(ref: Ref): number {
  return (ref & 0x7ffff) << 3;
}
