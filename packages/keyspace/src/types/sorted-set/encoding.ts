import type { Slice } from '../../bytes/slice.ts';
import type { Ref } from '../../memory/address.ts';
import type { Disposal } from '../../memory/reclaimer.ts';

/** The first byte of a sorted set's block says which encoding it has. */
export const PACKED = 0;
export const INDEXED = 1;

export const NO_RANK = -1;

/** The member's bytes hold only during the call. Returning false ends the walk. */
export type ScoreVisitor = (member: Slice, score: number) => boolean | void;

/**
 * What both encodings do. Members are ordered by score and then by bytes, and every range comes
 * down to ranks in that order. A method that returns a `Ref` may have moved the handle.
 */
export interface Encoding {
  /** The score that the member had before the last `set`, or NaN if it was new. */
  readonly formerScore: number;
  sizeOf(handle: Ref): number;
  scoreOf(handle: Ref, member: Slice): number;
  rankOf(handle: Ref, member: Slice): number;
  countBelowScore(handle: Ref, score: number, orEqual: boolean): number;
  countBelowMember(handle: Ref, member: Slice, orEqual: boolean): number;
  readAt(handle: Ref, rank: number, member: Slice): number;
  peek(handle: Ref, highest: boolean, member: Slice): number;
  removePeeked(handle: Ref): Ref;
  walk(handle: Ref, first: number, count: number, reverse: boolean, visit: ScoreVisitor): void;
  set(handle: Ref, member: Slice, score: number): Ref;
  remove(handle: Ref, member: Slice): Ref;
  removeRange(handle: Ref, first: number, count: number): Ref;
  memoryOf(handle: Ref, samples: number): number;
  dispose(handle: Ref): Disposal;
}
