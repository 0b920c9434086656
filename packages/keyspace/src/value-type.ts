import type { Ref } from './memory/address.ts';
import type { Disposal } from './memory/reclaimer.ts';

export const STRING = 0;
export const LIST = 1;
export const SET = 2;
export const SORTED_SET = 3;
export const HASH = 4;
export const STREAM = 5;

/** The number of a type in its keyspace. Those above are the same in every keyspace. */
export type ValueType = number;

/** What a database needs of any value that lies outside its entry, behind a handle. */
export interface ValueStore {
  /** The number of elements, or of bytes in a string. */
  sizeOf(handle: Ref): number;
  /** For a value that holds more than its elements: whether all its parts number over `limit`. */
  hasMorePartsThan?(handle: Ref, limit: number): boolean;
  /** The name that OBJECT ENCODING gives. */
  encodingOf(handle: Ref): string;
  /** The bytes that the value takes, estimated from `samples` elements, or all of them for 0. */
  memoryOf(handle: Ref, samples: number): number;
  /** An equal value that shares nothing with this one. */
  copy(handle: Ref): Ref;
  /**
   * Offers some of the blocks behind the handle's own to `Heap.relocate`. It starts at cursor 0, and
   * returns the next one, or 0 at the end. The value may have been replaced since the last call, so
   * any cursor is valid.
   */
  defragment?(handle: Ref, cursor: number): number;
  /** The block behind the handle that every command reads, if both are worth fetching ahead. */
  blockBehind?(handle: Ref): Ref;
  dispose(handle: Ref): Disposal;
}
