/**
 * A bag holds any number of hashes, and is named by the place of its head. The head of a small bag
 * is the row of its only bucket.
 *
 *   head of a large bag:  | directory | ~count |
 *   directory:            | buckets | unused | row | row | ... | room |
 *
 * A large bag grows and shrinks a bucket at a time, by linear hashing on the leading bits. Number the
 * nodes of a binary tree from 1, level by level: with n buckets, the leaves are nodes n to 2n - 1,
 * and node n splits next. Its lower half keeps its row, and its upper half takes row n.
 */
import { NO_REF, offsetOf, type Ref } from '../memory/address.ts';
import type { Heap } from '../memory/heap.ts';
import { HASH_LIMIT } from '../table/hasher.ts';
import { blockAt, Buckets, countAt, ifMemoryAllows, ROW_BYTES, setRow } from './buckets.ts';

export const HEAD_BYTES = ROW_BYTES;

/** The average count at which a bag takes another bucket. A removal reads half a bucket. */
const SPLIT_AT = 96;
const MERGE_AT = SPLIT_AT / 2;
const BUCKETS_PER_STEP = 64;

function depthOf(node: number): number {
  return 31 - Math.clz32(node);
}

function leafOf(hash: number, buckets: number): number {
  const depth = depthOf(buckets) + 1;
  const node = (1 << depth) | (hash >>> (31 - depth));
  return node < 2 * buckets ? node : node >> 1;
}

/** A node has the row of the last upper half on the way down to it. */
function positionOf(node: number): number {
  return node >> (depthOf(node & -node) + 1);
}

function rowOf(directory: Ref, position: number): number {
  return offsetOf(directory) + (position + 1) * ROW_BYTES;
}

function roomFor(buckets: number): number {
  return (buckets + (buckets >> 2) + 2) * ROW_BYTES;
}

/** Edits and reads the bags on one heap. */
export class Bags {
  private readonly buckets: Buckets;

  constructor(private readonly heap: Heap) {
    this.buckets = new Buckets(heap);
  }

  size(heads: DataView, head: number): number {
    const count = countAt(heads, head);
    return count < 0 ? ~count : count;
  }

  /** If this throws for lack of memory, the bag holds what it held. */
  add(heads: DataView, head: number, hash: number): void {
    const count = countAt(heads, head);
    if (count >= 0 && count < SPLIT_AT) return this.buckets.add(heads, head, hash);
    if (count >= 0) this.giveDirectory(heads, head);
    const size = this.size(heads, head);
    if (size >= this.bucketsOf(blockAt(heads, head)) * SPLIT_AT) this.split(heads, head);
    const directory = blockAt(heads, head);
    this.buckets.add(this.heap.view(directory), this.rowFor(directory, hash), hash);
    setRow(heads, head, directory, ~(size + 1));
  }

  /** Removes one copy of a hash that is in the bag. It needs no memory. */
  remove(heads: DataView, head: number, hash: number): void {
    const count = countAt(heads, head);
    if (count >= 0) return this.buckets.remove(heads, head, hash);
    const directory = blockAt(heads, head);
    this.buckets.remove(this.heap.view(directory), this.rowFor(directory, hash), hash);
    setRow(heads, head, directory, ~(~count - 1));
    if (this.wantsFewer(directory)) this.shrink(heads, head);
  }

  /**
   * The hashes of the bucket that holds `hash`, in order, and the least hash past that bucket. A walk
   * by hashes holds however the bag changes.
   */
  bucketAt(heads: DataView, head: number, hash: number): { hashes: Int32Array; end: number } {
    const { buckets, heap } = this;
    if (countAt(heads, head) >= 0) return { hashes: buckets.read(heads, head), end: HASH_LIMIT };
    const directory = blockAt(heads, head);
    const last = hash | (HASH_LIMIT >> depthOf(leafOf(hash, this.bucketsOf(directory))));
    const hashes = buckets.read(heap.view(directory), this.rowFor(directory, hash));
    return { hashes, end: Math.min(last + 1, HASH_LIMIT) };
  }

  /**
   * Yields the hashes of each bucket, in order. The last bucket comes first, so that whoever empties
   * a bag by taking from its start never has to pass over emptied buckets. The bag must not change.
   */
  *contents(heads: DataView, head: number): Generator<Int32Array, void> {
    if (countAt(heads, head) >= 0) {
      yield this.buckets.read(heads, head);
      return;
    }
    const directory = blockAt(heads, head);
    const rows = this.heap.view(directory);
    for (let position = this.bucketsOf(directory) - 1; position >= 0; position--) {
      const row = rowOf(directory, position);
      if (countAt(rows, row) > 0) yield this.buckets.read(rows, row);
    }
  }

  /** Lets the heap move a few blocks. Returns the cursor to go on from, or 0 at the end. */
  relocate(heads: DataView, head: number, cursor: number): number {
    const count = countAt(heads, head);
    if (count >= 0) {
      this.buckets.relocate(heads, head);
      return 0;
    }
    if (cursor === 0) setRow(heads, head, this.heap.relocate(blockAt(heads, head)), count);
    const directory = blockAt(heads, head);
    const end = Math.min(cursor + BUCKETS_PER_STEP, this.bucketsOf(directory));
    for (let position = cursor; position < end; position++) {
      this.buckets.relocate(this.heap.view(directory), rowOf(directory, position));
    }
    return end < this.bucketsOf(directory) ? end : 0;
  }

  /** Frees a few blocks of a bag that is given up, and returns whether that was the last of it. */
  disposeSome(heads: DataView, head: number): boolean {
    if (countAt(heads, head) < 0) {
      const directory = blockAt(heads, head);
      const buckets = this.bucketsOf(directory);
      const left = Math.max(0, buckets - BUCKETS_PER_STEP);
      for (let position = left; position < buckets; position++) {
        this.buckets.clear(this.heap.view(directory), rowOf(directory, position));
      }
      this.setBuckets(directory, left);
      if (left > 0) return false;
    }
    if (blockAt(heads, head) !== NO_REF) this.heap.free(blockAt(heads, head));
    return true;
  }

  private bucketsOf(directory: Ref): number {
    return this.heap.view(directory).getInt32(offsetOf(directory), true);
  }

  private setBuckets(directory: Ref, buckets: number): void {
    this.heap.view(directory).setInt32(offsetOf(directory), buckets, true);
  }

  private rowFor(directory: Ref, hash: number): number {
    return rowOf(directory, positionOf(leafOf(hash, this.bucketsOf(directory))));
  }

  private giveDirectory(heads: DataView, head: number): void {
    const directory = this.heap.allocate(roomFor(1));
    const count = countAt(heads, head);
    this.setBuckets(directory, 1);
    setRow(this.heap.view(directory), rowOf(directory, 0), blockAt(heads, head), count);
    setRow(heads, head, directory, ~count);
  }

  private resizeDirectory(heads: DataView, head: number): void {
    const old = blockAt(heads, head);
    const buckets = this.bucketsOf(old);
    const directory = this.heap.reallocate(old, roomFor(buckets), (buckets + 1) * ROW_BYTES);
    setRow(heads, head, directory, countAt(heads, head));
  }

  private split(heads: DataView, head: number): void {
    const node = this.bucketsOf(blockAt(heads, head));
    const isFull = (node + 1) * ROW_BYTES === this.heap.sizeOf(blockAt(heads, head));
    if (isFull) this.resizeDirectory(heads, head);
    const directory = blockAt(heads, head);
    const [lower, upper] = [rowOf(directory, positionOf(node)), rowOf(directory, node)];
    this.buckets.split(this.heap.view(directory), lower, upper, 1 << (30 - depthOf(node)));
    this.setBuckets(directory, node + 1);
  }

  /**
   * It asks the two buckets that would merge, and not the average: keys are often deleted in hash
   * order, and the rest would then gather in a few huge buckets.
   */
  private wantsFewer(directory: Ref): boolean {
    const node = this.bucketsOf(directory) - 1;
    if (node === 0) return true;
    const rows = this.heap.view(directory);
    const upper = countAt(rows, rowOf(directory, node));
    return upper === 0 || upper + countAt(rows, rowOf(directory, positionOf(node))) <= MERGE_AT;
  }

  private shrink(heads: DataView, head: number): void {
    const { heap } = this;
    const directory = blockAt(heads, head);
    const rows = heap.view(directory);
    ifMemoryAllows(() => {
      let node = this.bucketsOf(directory) - 1;
      for (; node > 0 && this.wantsFewer(directory); node--) {
        this.buckets.merge(rows, rowOf(directory, positionOf(node)), rowOf(directory, node));
        this.setBuckets(directory, node);
      }
      if (node === 0) {
        setRow(heads, head, blockAt(rows, rowOf(directory, 0)), this.size(heads, head));
        heap.free(directory);
      } else if (roomFor(node + 1) * 2 <= heap.sizeOf(directory)) {
        this.resizeDirectory(heads, head);
      }
    });
  }
}
