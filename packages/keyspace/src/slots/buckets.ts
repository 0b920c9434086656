/**
 * A bucket is a few dozen hashes in no order, and is named by the place of its row.
 *
 *   row:    | block | count |
 *   block:  | hash | hash | ... | room |
 *
 * The count lies in the row, so adding a hash waits for no load from the block. An empty bucket has
 * no block.
 */
import { copyBytes } from '../bytes/slice.ts';
import { OutOfMemoryError } from '../errors.ts';
import { NO_REF, offsetOf, type Ref } from '../memory/address.ts';
import type { Heap } from '../memory/heap.ts';

export const ROW_BYTES = 8;

const HASH_BYTES = 4;

export function blockAt(rows: DataView, row: number): Ref {
  return rows.getInt32(row, true);
}

export function countAt(rows: DataView, row: number): number {
  return rows.getInt32(row + 4, true);
}

export function setRow(rows: DataView, row: number, block: Ref, count: number): void {
  rows.setInt32(row, block, true);
  rows.setInt32(row + 4, count, true);
}

function roomFor(count: number): number {
  return (count + (count >> 3) + 4) * HASH_BYTES;
}

/** Runs a step that only saves memory, and so may be left out when there is none to do it with. */
export function ifMemoryAllows(step: () => void): void {
  try {
    step();
  } catch (error) {
    if (!(error instanceof OutOfMemoryError)) throw error;
  }
}

/** Edits the buckets on one heap. A method that throws for lack of memory has changed nothing. */
export class Buckets {
  constructor(private readonly heap: Heap) {}

  add(rows: DataView, row: number, hash: number): void {
    const { heap } = this;
    const count = countAt(rows, row);
    let block = blockAt(rows, row);
    if (count === 0 || count * HASH_BYTES === heap.sizeOf(block)) {
      block = this.resize(rows, row, count);
    }
    heap.view(block).setInt32(offsetOf(block) + count * HASH_BYTES, hash, true);
    setRow(rows, row, block, count + 1);
  }

  /** Removes one copy of a hash that is in the bucket. */
  remove(rows: DataView, row: number, hash: number): void {
    const { heap } = this;
    const block = blockAt(rows, row);
    const count = countAt(rows, row) - 1;
    const view = heap.view(block);
    const first = offsetOf(block);
    const last = first + count * HASH_BYTES;
    let at = first;
    while (at <= last && view.getInt32(at, true) !== hash) at += HASH_BYTES;
    if (at > last) throw new Error('The bucket does not hold this hash');
    if (count === 0) return this.clear(rows, row);
    view.setInt32(at, view.getInt32(last, true), true);
    setRow(rows, row, block, count);
    if (roomFor(count) * 2 <= heap.sizeOf(block)) this.shrink(rows, row);
  }

  /** Moves the hashes that have a bit into a new bucket, whose row is `other`. */
  split(rows: DataView, row: number, other: number, bit: number): void {
    const { heap } = this;
    const block = blockAt(rows, row);
    const count = countAt(rows, row);
    if (count === 0) return setRow(rows, other, NO_REF, 0);
    const view = heap.view(block);
    const first = offsetOf(block);
    const end = first + count * HASH_BYTES;
    let moving = 0;
    for (let at = first; at < end; at += HASH_BYTES) if (view.getInt32(at, true) & bit) moving++;
    if (moving === 0) return setRow(rows, other, NO_REF, 0);
    setRow(rows, other, heap.allocate(roomFor(moving)), 0);
    let kept = first;
    for (let at = first; at < end; at += HASH_BYTES) {
      const hash = view.getInt32(at, true);
      if (hash & bit) {
        this.append(rows, other, hash);
      } else {
        view.setInt32(kept, hash, true);
        kept += HASH_BYTES;
      }
    }
    if (moving === count) return this.clear(rows, row);
    setRow(rows, row, block, count - moving);
    this.shrink(rows, row);
  }

  /** Moves all the hashes of the bucket at `other` into this one. */
  merge(rows: DataView, row: number, other: number): void {
    const { heap } = this;
    const count = countAt(rows, row);
    const added = countAt(rows, other);
    if (added === 0) return;
    const from = blockAt(rows, other);
    const to = this.resize(rows, row, count + added);
    const end = offsetOf(to) + count * HASH_BYTES;
    copyBytes(heap.view(from), offsetOf(from), heap.view(to), end, added * HASH_BYTES);
    setRow(rows, row, to, count + added);
    this.clear(rows, other);
  }

  /** A copy of the hashes, in order. */
  read(rows: DataView, row: number): Int32Array {
    const block = blockAt(rows, row);
    const hashes = new Int32Array(countAt(rows, row));
    for (let i = 0; i < hashes.length; i++) {
      hashes[i] = this.heap.view(block).getInt32(offsetOf(block) + i * HASH_BYTES, true);
    }
    return hashes.sort();
  }

  relocate(rows: DataView, row: number): void {
    const count = countAt(rows, row);
    if (count > 0) setRow(rows, row, this.heap.relocate(blockAt(rows, row)), count);
  }

  clear(rows: DataView, row: number): void {
    if (blockAt(rows, row) !== NO_REF) this.heap.free(blockAt(rows, row));
    setRow(rows, row, NO_REF, 0);
  }

  private append(rows: DataView, row: number, hash: number): void {
    const block = blockAt(rows, row);
    const count = countAt(rows, row);
    this.heap.view(block).setInt32(offsetOf(block) + count * HASH_BYTES, hash, true);
    setRow(rows, row, block, count + 1);
  }

  private shrink(rows: DataView, row: number): void {
    ifMemoryAllows(() => this.resize(rows, row, countAt(rows, row)));
  }

  private resize(rows: DataView, row: number, wanted: number): Ref {
    const count = countAt(rows, row);
    const block =
      count === 0
        ? this.heap.allocate(roomFor(wanted))
        : this.heap.reallocate(blockAt(rows, row), roomFor(wanted), count * HASH_BYTES);
    setRow(rows, row, block, count);
    return block;
  }
}
