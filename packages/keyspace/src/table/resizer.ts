import { OutOfMemoryError } from '../errors.ts';
import { NO_REF, offsetOf, type Ref } from '../memory/address.ts';
import type { Heap } from '../memory/heap.ts';
import { blockSizeFor } from '../memory/size-classes.ts';
import {
  countAt,
  firstHashOf,
  segmentAt,
  shapeAt,
  type Directories,
  type TableRef,
} from './directory.ts';
import {
  depthOf,
  MAX_SLOTS,
  MIN_SLOTS,
  readItems,
  roomOf,
  shapeOf,
  SLOT_BYTES,
  slotsOf,
  writeItems,
} from './segment.ts';

/** Deep enough for more items than the heap can address. */
const MAX_DEPTH = 23;
/** Two halves join well below the size at which they split, so the two never alternate. */
const MERGE_AT = MAX_SLOTS / 4;

const MOST_ITEMS = roomOf(MAX_SLOTS);
/** A segment that will have to split does so while its runs are short. */
const EARLY_SPLIT_AT = MAX_SLOTS / 2;
/** An expected size may be wrong, so it buys at most this many times the room that is in use. */
const MOST_TRUST = 4;

/**
 * The slot count that fills a size class, and leaves `count` items a quarter to grow or room for
 * the segment's `share` of an expected size.
 */
function slotsFor(count: number, share = 0): number {
  const foreseen = Math.min(share + (share >> 3), count * MOST_TRUST);
  const wanted = Math.max(count + (count >> 2) + 1, foreseen);
  let slots = Math.max(MIN_SLOTS, wanted);
  while (slots < MAX_SLOTS && roomOf(slots) < wanted) slots++;
  return Math.min(MAX_SLOTS, blockSizeFor(slots * SLOT_BYTES) / SLOT_BYTES);
}

/** How many items a segment takes before it has to grow. */
export function limitOf(shape: number, expected: number): number {
  const room = roomOf(slotsOf(shape));
  return expected >> depthOf(shape) > MOST_ITEMS ? Math.min(room, EARLY_SPLIT_AT) : room;
}

/** Grows, splits, shrinks and merges one segment at a time, so no step grows with the table. */
export class Resizer {
  /** Pairs of hash and ref, on their way from old segments to new ones. */
  private readonly items = new Int32Array(2 * MAX_SLOTS);

  constructor(
    private readonly heap: Heap,
    private readonly directories: Directories,
  ) {}

  /** Gives a new table its segment. */
  begin(table: TableRef, expected: number): void {
    const shape = shapeOf(slotsFor(Math.min(expected, MAX_SLOTS)), 0);
    this.directories.assign(table, 0, this.build(shape, 0, 0), shape, 0);
  }

  /** Makes more room in the segment that holds `hash`. */
  grow(table: TableRef, hash: number, expected: number): void {
    const shape = this.shapeFor(table, hash);
    const end = this.gather(table, hash, 0);
    let slots = slotsOf(shape);
    while (slots < MAX_SLOTS) {
      slots = slotsFor(roomOf(slots), expected >> depthOf(shape));
      if (this.replace(table, hash, shapeOf(slots, depthOf(shape)), end)) return;
    }
    this.split(table, hash, depthOf(shape) + 1, end, expected);
  }

  /** Frees room in a sparse segment. Without memory for that, the table stays as it is. */
  shrink(table: TableRef, hash: number): void {
    try {
      while (this.merge(table, hash));
      const shape = this.shapeFor(table, hash);
      const slots = slotsFor(this.countFor(table, hash, depthOf(shape)));
      if (slots * 2 > slotsOf(shape)) return;
      this.replace(table, hash, shapeOf(slots, depthOf(shape)), this.gather(table, hash, 0));
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
    }
  }

  private split(table: TableRef, hash: number, depth: number, end: number, expected: number): void {
    if (depth > MAX_DEPTH) throw new OutOfMemoryError(MAX_SLOTS * SLOT_BYTES);
    const old = this.segmentFor(table, hash);
    const low = firstHashOf(hash, depth - 1);
    const high = low | (1 << (31 - depth));
    let middle = 0;
    while (middle < end && this.items[middle] < high) middle += 2;
    const halves = [
      { hash: low, start: 0, end: middle, shape: 0, segment: NO_REF },
      { hash: high, start: middle, end, shape: 0, segment: NO_REF },
    ];
    try {
      for (const half of halves) {
        // Only hashes that are nearly equal can overflow a segment with twice the slots.
        let slots = slotsFor((half.end - half.start) / 2, expected >> depth);
        while (half.segment === NO_REF) {
          half.shape = shapeOf(slots, depth);
          half.segment = this.build(half.shape, half.start, half.end);
          if (half.segment === NO_REF && slots === MAX_SLOTS) throw new OutOfMemoryError(slots);
          slots = slotsFor(roomOf(slots));
        }
      }
      this.directories.prepareSplit(table, depth);
    } catch (error) {
      for (const { segment } of halves) if (segment !== NO_REF) this.heap.free(segment);
      throw error;
    }
    for (const half of halves) {
      this.directories.assign(
        table,
        half.hash,
        half.segment,
        half.shape,
        (half.end - half.start) / 2,
      );
    }
    this.heap.free(old);
  }

  private merge(table: TableRef, hash: number): boolean {
    const depth = depthOf(this.shapeFor(table, hash));
    if (depth === 0) return false;
    const low = firstHashOf(hash, depth - 1);
    const high = low | (1 << (31 - depth));
    if (depthOf(this.shapeFor(table, low)) !== depthOf(this.shapeFor(table, high))) return false;
    const count = this.countFor(table, low, depth) + this.countFor(table, high, depth);
    if (count > MERGE_AT) return false;
    const upper = this.segmentFor(table, high);
    const end = this.gather(table, high, this.gather(table, low, 0));
    if (!this.replace(table, low, shapeOf(slotsFor(count), depth - 1), end)) return false;
    this.heap.free(upper);
    this.directories.finishMerge(table, depth);
    return true;
  }

  /** Puts the gathered items in a new segment in place of the one that holds `hash`. */
  private replace(table: TableRef, hash: number, shape: number, end: number): boolean {
    const segment = this.build(shape, 0, end);
    if (segment === NO_REF) return false;
    this.heap.free(this.segmentFor(table, hash));
    this.directories.assign(table, hash, segment, shape, end / 2);
    return true;
  }

  private build(shape: number, start: number, end: number): Ref {
    const { heap } = this;
    const segment = heap.allocate(slotsOf(shape) * SLOT_BYTES);
    if (writeItems(heap.view(segment), offsetOf(segment), shape, this.items, start, end)) {
      return segment;
    }
    heap.free(segment);
    return NO_REF;
  }

  private gather(table: TableRef, hash: number, end: number): number {
    const segment = this.segmentFor(table, hash);
    const shape = this.shapeFor(table, hash);
    return readItems(this.heap.view(segment), offsetOf(segment), shape, this.items, end);
  }

  private segmentFor(table: TableRef, hash: number): Ref {
    return segmentAt(this.directories.rows(table), this.directories.rowOf(table, hash));
  }

  private shapeFor(table: TableRef, hash: number): number {
    return shapeAt(this.directories.rows(table), this.directories.rowOf(table, hash));
  }

  private countFor(table: TableRef, hash: number, depth: number): number {
    const row = this.directories.rowOf(table, firstHashOf(hash, depth));
    return countAt(this.directories.rows(table), row);
  }
}
