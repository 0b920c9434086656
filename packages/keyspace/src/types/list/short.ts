/**
 * A short list is a single block, and that is its handle.
 *
 *   | bytes of the elements, inverted: 32 bits | length: 32 bits | element | element | ... |
 *
 * Inverted, the first field is negative, which tells the block from the header of a chain.
 */
import { emptySlice, equalSlices, moveBytes, type Slice } from '../../bytes/slice.ts';
import { offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { LENGTH } from './chain.ts';
import { elementAfter, elementBefore, sizeFor, writeElement } from './element.ts';

const HEADER_BYTES = 8;
/** An edit at the front moves every element, and no removal gives memory back. */
export const MOST_SHORT_BYTES = 256 - HEADER_BYTES;

/** An `offset` counts bytes from the first element. Whatever adds has called `reserve`. */
export class ShortLists {
  private readonly scratch = emptySlice();
  private readonly edge = emptySlice();

  constructor(private readonly heap: Heap) {}

  create(): Ref {
    const list = this.heap.allocate(HEADER_BYTES);
    const view = this.heap.view(list);
    view.setInt32(offsetOf(list), ~0, true);
    view.setInt32(offsetOf(list) + LENGTH, 0, true);
    return list;
  }

  isShort(list: Ref): boolean {
    return this.usedBy(list) >= 0;
  }

  usedBy(list: Ref): number {
    return ~this.heap.view(list).getInt32(offsetOf(list), true);
  }

  /** Where the elements begin in the list's view. */
  startOf(list: Ref): number {
    return offsetOf(list) + HEADER_BYTES;
  }

  /** Makes room for more bytes, and returns where the list now is. */
  reserve(list: Ref, bytes: number): Ref {
    const kept = HEADER_BYTES + this.usedBy(list);
    if (kept + bytes <= this.heap.sizeOf(list)) return list;
    return this.heap.reallocate(list, kept + bytes, kept);
  }

  /** The first or last element. Its slice is its own, since it may be pushed to another list. */
  edgeOf(list: Ref, atFront: boolean): Slice {
    const view = this.heap.view(list);
    if (atFront) return elementAfter(view, this.startOf(list), this.edge);
    return elementBefore(view, this.startOf(list) + this.usedBy(list), this.edge);
  }

  push(list: Ref, element: Slice, atFront: boolean): void {
    this.insert(list, atFront ? 0 : this.usedBy(list), element);
  }

  insert(list: Ref, offset: number, element: Slice): void {
    this.shift(list, offset, sizeFor(element.length), 1);
    writeElement(element, this.heap.view(list), this.startOf(list) + offset);
  }

  removeAt(list: Ref, offset: number): void {
    const { length } = elementAfter(
      this.heap.view(list),
      this.startOf(list) + offset,
      this.scratch,
    );
    this.shift(list, offset + sizeFor(length), -sizeFor(length), -1);
  }

  drop(list: Ref, count: number, atFront: boolean): void {
    const { scratch } = this;
    const view = this.heap.view(list);
    const start = this.startOf(list);
    const used = this.usedBy(list);
    let bytes = 0;
    for (let i = 0; i < count; i++) {
      if (atFront) bytes += sizeFor(elementAfter(view, start + bytes, scratch).length);
      else bytes += sizeFor(elementBefore(view, start + used - bytes, scratch).length);
    }
    this.shift(list, atFront ? bytes : used, -bytes, -count);
  }

  /** Removes up to `limit` equal elements, counted from one end, and returns how many it did. */
  removeEqual(list: Ref, element: Slice, limit: number, fromFront: boolean): number {
    const { scratch } = this;
    const view = this.heap.view(list);
    const start = this.startOf(list);
    let removed = 0;
    for (let passed = 0, used = this.usedBy(list); passed < used && removed < limit;) {
      if (fromFront) elementAfter(view, start + passed, scratch);
      else elementBefore(view, start + used - passed, scratch);
      const size = sizeFor(scratch.length);
      if (equalSlices(scratch, element)) {
        this.shift(list, fromFront ? passed + size : used - passed, -size, -1);
        used -= size;
        removed++;
      } else {
        passed += size;
      }
    }
    return removed;
  }

  /** Moves the bytes from an offset on, and adds to the list's length. */
  private shift(list: Ref, offset: number, distance: number, elements: number): void {
    const view = this.heap.view(list);
    const base = offsetOf(list);
    const used = ~view.getInt32(base, true);
    const from = base + HEADER_BYTES + offset;
    if (offset < used) moveBytes(view, from, from + distance, used - offset);
    view.setInt32(base, ~(used + distance), true);
    view.setInt32(base + LENGTH, view.getInt32(base + LENGTH, true) + elements, true);
  }
}
