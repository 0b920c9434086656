/**
 * The word that opens the block behind every hash's and set's handle.
 *
 *   | item count: 28 bits | form: 4 bits |
 */
import { OutOfMemoryError } from '../../errors.ts';
import { offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';

export const HEADER_BYTES = 4;

export const PACKED = 0;
/** Past Redis's thresholds, so called a hashtable, but still small enough to stay packed. */
export const OUTGROWN = 1;
/** The table keeps the count. */
export const TABLE = 2;
/** A hash whose fields may expire. Its items lie behind another handle. */
export const TIMED = 3;
/** From here on the forms are those of sorted integers, one for each width. */
export const INTEGERS = 4;

const FORM_BITS = 4;
const FORM_MASK = (1 << FORM_BITS) - 1;

export function formOf(heap: Heap, handle: Ref): number {
  return heap.view(handle).getInt32(offsetOf(handle), true) & FORM_MASK;
}

export function countOf(heap: Heap, handle: Ref): number {
  return heap.view(handle).getInt32(offsetOf(handle), true) >>> FORM_BITS;
}

export function setHeader(heap: Heap, handle: Ref, form: number, count: number): void {
  heap.view(handle).setInt32(offsetOf(handle), (count << FORM_BITS) | form, true);
}

/** Moves the first `bytes` of a block to a smaller one, if that saves a quarter and memory allows. */
export function tighten(heap: Heap, handle: Ref, bytes: number): Ref {
  if (bytes > heap.sizeOf(handle) * 0.75) return handle;
  try {
    return heap.reallocate(handle, bytes, bytes);
  } catch (error) {
    if (error instanceof OutOfMemoryError) return handle;
    throw error;
  }
}
