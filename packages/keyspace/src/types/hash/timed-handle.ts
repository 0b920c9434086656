/**
 * What a hash's handle becomes when one of its fields is first given an expiry. No edit moves it.
 *
 *   | header | fields that expire | items | times | place |      32 bits each
 *
 * `items` is the handle of a plain hash, packed or a table, and `times` says when its fields expire.
 * `place` is where the hash stands in its database's schedule.
 */
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { formOf, setHeader, TIMED } from '../packed/header.ts';

export const TIMED_COUNT = 4;
export const ITEMS = 8;
export const TIMES = 12;
export const PLACE = 16;
const HANDLE_BYTES = 20;

export const NO_PLACE = -1;
/** The last Unix millisecond at which a field may expire, as in Redis. It is in the year 4199. */
export const LATEST_FIELD_EXPIRY: number = 2 ** 46 - 1;
/** In place of an expiry time: the hash lacks the field. */
export const NO_FIELD = -2;

export function isTimed(heap: Heap, handle: Ref): boolean {
  return formOf(heap, handle) === TIMED;
}

export function wordOf(heap: Heap, handle: Ref, word: number): number {
  return heap.view(handle).getInt32(offsetOf(handle) + word, true);
}

export function setWord(heap: Heap, handle: Ref, word: number, value: number): void {
  heap.view(handle).setInt32(offsetOf(handle) + word, value, true);
}

export function createTimedHandle(heap: Heap, items: Ref): Ref {
  const handle = heap.allocate(HANDLE_BYTES);
  setHeader(heap, handle, TIMED, 0);
  setWord(heap, handle, TIMED_COUNT, 0);
  setWord(heap, handle, ITEMS, items);
  setWord(heap, handle, TIMES, NO_REF);
  setWord(heap, handle, PLACE, NO_PLACE);
  return handle;
}
