import type { Slice } from '../../bytes/slice.ts';
import type { Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { ITEMS, setWord, TIMED_COUNT, TIMES, wordOf } from './timed-handle.ts';

/** Sees a field with its expiry, or `NO_EXPIRY`. The slices hold only during the call. */
export type FieldVisitor = (field: Slice, value: Slice, expiry: number) => void;

/**
 * One way to keep the times behind a timed handle. A time may be `NO_EXPIRY`. A method that throws
 * for lack of memory has changed nothing.
 */
export abstract class TimedForm {
  /** How many hashes of this form have a field that expires. */
  inUse = 0;

  constructor(protected readonly heap: Heap) {}

  /** For a hash with a field that expires. */
  abstract earliestTime(handle: Ref): number;
  abstract earliestField(handle: Ref, into: Slice): Slice;
  /** It may be `NO_FIELD`. */
  abstract expiryOf(handle: Ref, field: Slice): number;
  /** With `inOrder`, the field goes behind others of the same time, where there is an order. */
  abstract put(handle: Ref, field: Slice, value: Slice, time: number, inOrder: boolean): void;
  /** For a field that the hash has. */
  abstract setExpiry(handle: Ref, field: Slice, time: number): void;
  abstract remove(handle: Ref, field: Slice): void;
  /** Visits about `count` fields from a cursor on, and returns the next cursor or 0. */
  abstract scan(handle: Ref, cursor: number, count: number, visit: FieldVisitor): number;
  abstract timeBytes(handle: Ref): number;
  abstract defragment(handle: Ref, cursor: number): number;
  abstract freeTimes(handle: Ref): void;

  protected itemsOf(handle: Ref): Ref {
    return wordOf(this.heap, handle, ITEMS);
  }

  protected timesOf(handle: Ref): Ref {
    return wordOf(this.heap, handle, TIMES);
  }

  protected countOf(handle: Ref): number {
    return wordOf(this.heap, handle, TIMED_COUNT);
  }

  protected setCount(handle: Ref, count: number): void {
    if (this.countOf(handle) === 0) this.inUse++;
    if (count === 0) this.inUse--;
    setWord(this.heap, handle, TIMED_COUNT, count);
  }
}
