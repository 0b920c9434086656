/**
 * A slice holds the elements of one aligned run of indexes, by their offsets in the run.
 *
 *   | form: 8 bits | - | start: 16 bits | first index: high, low | count | capacity | block |
 *
 *   a dense slice's block:   | slot ... |                       for each offset from `start` on
 *   a sparse slice's block:  | slot ... | offset: 16 bits ... |  for its elements, in order
 */
import { bytesAt, moveBytes } from '../../bytes/slice.ts';
import { OutOfMemoryError } from '../../errors.ts';
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { HIGH, LOW } from './directory.ts';
import { blockOf, clearSlot, copySlot, freeSlot, isFilled, setBlock, SLOT_BYTES } from './slots.ts';

/** Named after Redis's directives. The owner may change them at any time. */
export interface ArrayLimits {
  /** The indexes in each slice of a new array: a power of two from 256 to 65536. */
  readonly arraySliceSize: number;
  /** A slice with more elements is dense. */
  readonly arraySparseKmax: number;
  /** A dense slice that is left with fewer becomes sparse. */
  readonly arraySparseKmin: number;
}

const SPARSE = 1;
const DENSE = 2;
const START = 2;
const COUNT = 12;
const CAPACITY = 16;
const BLOCK = 20;
const SLICE_BYTES = 24;

const OFFSET_BYTES = 2;
const LEAST_SPARSE = 4;
const LEAST_DENSE = 8;

export const NO_POSITION = -1;

function powerOfTwoFor(count: number): number {
  return 1 << (32 - Math.clz32(count - 1));
}

/** A window on one slice at a time. A position is the number of a slot in its block. */
export class ArraySlice {
  ref: Ref = NO_REF;
  dense = false;
  count = 0;
  capacity = 0;
  /** The memory that the slots lie in. */
  view!: DataView;

  private start = 0;
  private block: Ref = NO_REF;

  constructor(
    private readonly heap: Heap,
    private readonly limits: ArrayLimits,
  ) {}

  /** The end of the positions that may hold an element. */
  get end(): number {
    return this.dense ? this.capacity : this.count;
  }

  open(ref: Ref): this {
    const head = this.heap.view(ref);
    const at = offsetOf(ref);
    this.ref = ref;
    this.dense = head.getUint8(at) === DENSE;
    this.start = head.getUint16(at + START, true);
    this.count = head.getInt32(at + COUNT, true);
    this.capacity = head.getInt32(at + CAPACITY, true);
    this.block = head.getInt32(at + BLOCK, true);
    this.view = this.heap.view(this.block);
    return this;
  }

  /** Opens a new slice. It has no block until `claim` succeeds. */
  create(high: number, low: number): this {
    this.ref = this.heap.allocate(SLICE_BYTES);
    const head = this.heap.view(this.ref);
    head.setInt32(offsetOf(this.ref) + HIGH, high, true);
    head.setInt32(offsetOf(this.ref) + LOW, low, true);
    this.dense = false;
    this.count = this.capacity = this.start = 0;
    this.block = NO_REF;
    return this;
  }

  slotAt(position: number): number {
    return offsetOf(this.block) + position * SLOT_BYTES;
  }

  offsetAt(position: number): number {
    if (this.dense) return this.start + position;
    return this.view.getUint16(this.labelAt(position), true);
  }

  /** The first position whose offset is not below this one, or `end`. */
  positionFrom(offset: number): number {
    if (this.dense) return Math.max(0, Math.min(offset - this.start, this.capacity));
    let low = 0;
    for (let high = this.count; low < high;) {
      const middle = (low + high) >> 1;
      if (this.offsetAt(middle) < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The position of an element, or `NO_POSITION`. */
  find(offset: number): number {
    const position = this.positionFrom(offset);
    const found = position < this.end && this.offsetAt(position) === offset;
    return found && isFilled(this.view, this.slotAt(position)) ? position : NO_POSITION;
  }

  /** Makes room for a new element, whose slot the caller fills. If it throws, nothing has changed. */
  claim(offset: number, sliceSize: number): number {
    const { count, capacity, start } = this;
    const most = this.limits.arraySparseKmax;
    if (this.dense ? offset < start || offset >= start + capacity : count >= most) {
      this.widen(offset, sliceSize);
    } else if (!this.dense && count === capacity) {
      this.rebuild(false, 0, Math.min(most, Math.max(LEAST_SPARSE, count * 2)));
    }
    const position = this.positionFrom(offset);
    if (!this.dense) {
      this.shift(position, position + 1);
      this.view.setUint16(this.labelAt(position), offset, true);
    }
    this.setCount(count + 1);
    return position;
  }

  /** Frees the elements from one position up to another, and returns how many there were. */
  erase(from: number, to: number): number {
    const { view } = this;
    let erased = 0;
    for (let at = this.slotAt(from); at < this.slotAt(to); at += SLOT_BYTES) {
      if (!isFilled(view, at)) continue;
      freeSlot(this.heap, view, at);
      clearSlot(view, at);
      erased++;
    }
    if (!this.dense) this.shift(to, from);
    this.setCount(this.count - erased);
    return erased;
  }

  /** Makes a slice with few elements sparse, if there is the memory to do so. */
  shrink(): void {
    const { arraySparseKmin, arraySparseKmax } = this.limits;
    if (!this.dense || this.count >= Math.min(arraySparseKmin, arraySparseKmax)) return;
    try {
      this.rebuild(false, 0, Math.max(LEAST_SPARSE, this.count));
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
    }
  }

  /** Frees the slice, whose elements have been freed or belong to someone else. */
  free(): void {
    if (this.block !== NO_REF) this.heap.free(this.block);
    this.heap.free(this.ref);
  }

  bytes(): number {
    const { heap } = this;
    let bytes = heap.sizeOf(this.ref) + heap.sizeOf(this.block);
    for (let position = 0; position < this.end; position++) {
      const block = blockOf(this.view, this.slotAt(position));
      if (block !== NO_REF) bytes += heap.sizeOf(block);
    }
    return bytes;
  }

  /** Offers its block and its elements to `Heap.relocate`. */
  relocate(): void {
    this.adopt(this.heap.relocate(this.block));
    for (let position = 0; position < this.end; position++) {
      const block = blockOf(this.view, this.slotAt(position));
      if (block !== NO_REF) setBlock(this.view, this.slotAt(position), this.heap.relocate(block));
    }
  }

  private labelAt(position: number): number {
    return this.slotAt(this.capacity) + position * OFFSET_BYTES;
  }

  /** Moves the last elements of a sparse slice from one position to another. */
  private shift(from: number, to: number): void {
    const moved = this.count - from;
    moveBytes(this.view, this.slotAt(from), this.slotAt(to), moved * SLOT_BYTES);
    moveBytes(this.view, this.labelAt(from), this.labelAt(to), moved * OFFSET_BYTES);
  }

  /** Makes it dense, with a window that takes in `offset` and has its spare room on that side. */
  private widen(offset: number, sliceSize: number): void {
    const first = this.count === 0 ? offset : Math.min(offset, this.offsetAt(0));
    const last = this.count === 0 ? offset : Math.max(offset, this.offsetAt(this.end - 1));
    const capacity = Math.max(LEAST_DENSE, powerOfTwoFor(last - first + 1));
    const start = offset === last ? first : last + 1 - capacity;
    this.rebuild(true, Math.max(0, Math.min(start, sliceSize - capacity)), capacity);
  }

  private rebuild(dense: boolean, start: number, capacity: number): void {
    const bytes = capacity * (dense ? SLOT_BYTES : SLOT_BYTES + OFFSET_BYTES);
    const block = this.heap.allocate(bytes);
    const view = this.heap.view(block);
    const base = offsetOf(block);
    if (dense) bytesAt(view, base, bytes).fill(0);
    for (let from = 0, kept = 0; kept < this.count; from++) {
      if (!isFilled(this.view, this.slotAt(from))) continue;
      const offset = this.offsetAt(from);
      const to = dense ? offset - start : kept;
      copySlot(this.view, this.slotAt(from), view, base + to * SLOT_BYTES);
      if (!dense) view.setUint16(base + capacity * SLOT_BYTES + to * OFFSET_BYTES, offset, true);
      kept++;
    }
    if (this.block !== NO_REF) this.heap.free(this.block);
    this.dense = dense;
    this.start = start;
    this.capacity = capacity;
    this.adopt(block);
  }

  private adopt(block: Ref): void {
    const head = this.heap.view(this.ref);
    const at = offsetOf(this.ref);
    head.setUint8(at, this.dense ? DENSE : SPARSE);
    head.setUint16(at + START, this.start, true);
    head.setInt32(at + CAPACITY, this.capacity, true);
    head.setInt32(at + BLOCK, block, true);
    this.block = block;
    this.view = this.heap.view(block);
  }

  private setCount(count: number): void {
    this.count = count;
    this.heap.view(this.ref).setInt32(offsetOf(this.ref) + COUNT, count, true);
  }
}
