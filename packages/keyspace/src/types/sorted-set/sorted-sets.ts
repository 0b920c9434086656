import { emptySlice, type Slice } from '../../bytes/slice.ts';
import { offsetOf, type Ref } from '../../memory/address.ts';
import type { Disposal } from '../../memory/reclaimer.ts';
import type { Random } from '../../random.ts';
import type { Storage } from '../../storage.ts';
import type { StoredType } from '../../type-registry.ts';
import type { ValueStore } from '../../value-type.ts';
import { NO_RANK, PACKED, type Encoding, type ScoreVisitor } from './encoding.ts';
import { IndexedSortedSets } from './indexed.ts';
import { MAX_PACKED_BYTES, MAX_PACKED_SIZE, PackedSortedSets } from './packed.ts';

/**
 * Sorted sets, whatever their encoding. A method that returns a `Ref` may have moved the set, and
 * one that throws for lack of memory has left it as it was. No score is NaN, no member to be added
 * lies in the set itself, and a visitor does not change the set that it walks.
 */
export class SortedSets implements ValueStore {
  /** The score that the member had before the last `set`, or NaN if it was new. */
  formerScore = NaN;
  /** A slice for callers of `readAt` or `peek` that want to allocate none. */
  readonly lent: Slice = emptySlice();
  /** For picking ranks, so that the keyspace's seed decides those too. */
  readonly random: Random;

  private readonly packed: PackedSortedSets;
  private readonly indexed: IndexedSortedSets;

  constructor(private readonly storage: Storage) {
    this.random = storage.random;
    this.packed = new PackedSortedSets(storage.heap);
    this.indexed = new IndexedSortedSets(storage);
  }

  /** An empty set in the encoding that suits what is to come. */
  create(expectedSize = 0, longestMember = 0): Ref {
    return this.mayPack(expectedSize, longestMember)
      ? this.packed.create()
      : this.indexed.create(expectedSize);
  }

  /** An empty set that is quick to fill in any order. `compact` gives it its proper encoding. */
  createIndexed(): Ref {
    return this.indexed.create(0);
  }

  /** Packs a set if it is within the limits. */
  compact(handle: Ref): Ref {
    if (this.isPacked(handle) || !this.mayPack(this.sizeOf(handle), 0)) return handle;
    let longest = 0;
    this.forEach(handle, ({ length }) => void (longest = Math.max(longest, length)));
    const size = this.sizeOf(handle);
    if (!this.mayPack(size, longest) || size * longest > MAX_PACKED_BYTES) return handle;
    let packed = this.packed.create();
    try {
      this.forEach(handle, (member, score) => {
        packed = this.packed.append(packed, member, score);
      });
    } catch (error) {
      this.free(packed);
      throw error;
    }
    this.free(handle);
    return packed;
  }

  /** Unpacks a set ahead of a batch that is too large for a packed one. */
  reserve(handle: Ref, batchSize: number): Ref {
    if (!this.isPacked(handle) || this.mayPack(batchSize, 0)) return handle;
    const indexed = this.indexedCopy(handle);
    this.free(handle);
    return indexed;
  }

  sizeOf(handle: Ref): number {
    return this.of(handle).sizeOf(handle);
  }

  /** NaN if the member is absent. */
  scoreOf(handle: Ref, member: Slice): number {
    return this.of(handle).scoreOf(handle, member);
  }

  /** `NO_RANK` if the member is absent. */
  rankOf(handle: Ref, member: Slice): number {
    return this.of(handle).rankOf(handle, member);
  }

  countBelowScore(handle: Ref, score: number, orEqual: boolean): number {
    if (score === (orEqual ? Infinity : -Infinity)) return orEqual ? this.sizeOf(handle) : 0;
    return this.of(handle).countBelowScore(handle, score, orEqual);
  }

  /** It has a meaning only while all scores are equal. */
  countBelowMember(handle: Ref, member: Slice, orEqual: boolean): number {
    return this.of(handle).countBelowMember(handle, member, orEqual);
  }

  /** Points `member` at the member of a rank, until the next change, and returns its score. */
  readAt(handle: Ref, rank: number, member: Slice): number {
    return this.of(handle).readAt(handle, rank, member);
  }

  /** `readAt` for the lowest or highest member of a set that is not empty. */
  peek(handle: Ref, highest: boolean, member: Slice): number {
    if (this.isPacked(handle)) return this.packed.peek(handle, highest, member);
    return this.indexed.peek(handle, highest, member);
  }

  /** Removes the member that `peek` has given. No other method may be called in between. */
  removePeeked(handle: Ref): Ref {
    if (this.isPacked(handle)) return this.packed.removePeeked(handle);
    return this.indexed.removePeeked(handle);
  }

  /** Visits `count` ranks from `first` up, or with `reverse`, the same ones from the top down. */
  walk(handle: Ref, first: number, count: number, reverse: boolean, visit: ScoreVisitor): void {
    if (count > 0) this.of(handle).walk(handle, first, count, reverse, visit);
  }

  forEach(handle: Ref, visit: (member: Slice, score: number) => void): void {
    this.walk(handle, 0, this.sizeOf(handle), false, (member, score) => void visit(member, score));
  }

  forEachInScoreRange(handle: Ref, min: number, maxExclusive: number, visit: ScoreVisitor): void {
    const first = this.countBelowScore(handle, min, false);
    const end = this.countBelowScore(handle, maxExclusive, false);
    this.walk(handle, first, end - first, false, visit);
  }

  /** Visits about `count` members, or all of a packed set. Returns the next cursor, or 0. */
  scan(handle: Ref, cursor: number, count: number, visit: ScoreVisitor): number {
    if (!this.isPacked(handle)) return this.indexed.scan(handle, cursor, count, visit);
    this.forEach(handle, visit);
    return 0;
  }

  /** Adds a member or changes its score. 0 and -0 count as the same score. */
  set(handle: Ref, member: Slice, score: number): Ref {
    const isPacked = this.isPacked(handle);
    if (isPacked && this.outgrows(handle, member)) return this.unpackAndAdd(handle, member, score);
    const encoding = isPacked ? this.packed : this.indexed;
    const moved = encoding.set(handle, member, score);
    this.formerScore = encoding.formerScore;
    return moved;
  }

  /** Removes a member if it is there. Removals never fail. */
  remove(handle: Ref, member: Slice): Ref {
    return this.of(handle).remove(handle, member);
  }

  removeRange(handle: Ref, first: number, count: number): Ref {
    return this.of(handle).removeRange(handle, first, count);
  }

  isPacked(handle: Ref): boolean {
    return this.storage.heap.view(handle).getUint8(offsetOf(handle)) === PACKED;
  }

  encodingOf(handle: Ref): string {
    return this.isPacked(handle) ? 'listpack' : 'skiplist';
  }

  memoryOf(handle: Ref, samples: number): number {
    return this.of(handle).memoryOf(handle, samples);
  }

  copy(handle: Ref): Ref {
    if (!this.isPacked(handle)) return this.indexedCopy(handle);
    return this.storage.heap.duplicate(handle, this.packed.bytesOf(handle));
  }

  defragment(handle: Ref, cursor: number): number {
    return this.isPacked(handle) ? 0 : this.indexed.defragment(handle, cursor);
  }

  dispose(handle: Ref): Disposal {
    return this.of(handle).dispose(handle);
  }

  /** Frees a set that no key owns. A large one goes on being freed between requests. */
  free(handle: Ref): void {
    this.storage.reclaimer.begin(this.dispose(handle));
  }

  private of(handle: Ref): Encoding {
    return this.isPacked(handle) ? this.packed : this.indexed;
  }

  private mayPack(size: number, longestMember: number): boolean {
    const { limits } = this.storage;
    return (
      size <= Math.min(limits.zsetMaxListpackEntries, MAX_PACKED_SIZE) &&
      longestMember <= limits.zsetMaxListpackValue
    );
  }

  private outgrows(handle: Ref, member: Slice): boolean {
    const { packed } = this;
    const fits =
      this.mayPack(packed.sizeOf(handle) + 1, member.length) &&
      packed.bytesOf(handle) + member.length <= MAX_PACKED_BYTES;
    return !fits && packed.rankOf(handle, member) === NO_RANK;
  }

  private unpackAndAdd(handle: Ref, member: Slice, score: number): Ref {
    const indexed = this.indexedCopy(handle);
    try {
      this.indexed.set(indexed, member, score);
    } catch (error) {
      this.free(indexed);
      throw error;
    }
    this.free(handle);
    this.formerScore = NaN;
    return indexed;
  }

  private indexedCopy(handle: Ref): Ref {
    const copy = this.indexed.create(this.sizeOf(handle));
    try {
      this.forEach(handle, (member, score) => this.indexed.set(copy, member, score));
    } catch (error) {
      this.free(copy);
      throw error;
    }
    return copy;
  }
}

export const STORED_SORTED_SET: StoredType<SortedSets> = {
  name: 'zset',
  createStore: (storage) => new SortedSets(storage),
};
