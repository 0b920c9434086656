/**
 * An array's own block, which stays where it is while the array changes.
 *
 *   | directory | slices | count: 64-bit float | length: 64 bits | insert index: 64 bits | slice size |
 */
import { bytesAt } from '../../bytes/slice.ts';
import { offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { highOf, joinIndex, lowOf, type ArrayIndex } from './indexes.ts';

const SLICES = 4;
const COUNT = 8;
const LENGTH = 16;
const INSERT_INDEX = 24;
const SLICE_SIZE = 32;
const HEADER_BYTES = 36;

export class ArrayHeaders {
  constructor(protected readonly heap: Heap) {}

  /** The number of elements. */
  sizeOf(array: Ref): number {
    return this.heap.view(array).getFloat64(offsetOf(array) + COUNT, true);
  }

  /** One more than the highest index in use. */
  lengthOf(array: Ref): ArrayIndex {
    return this.indexAt(array, LENGTH);
  }

  /** Where ARINSERT puts its next element. */
  insertIndexOf(array: Ref): ArrayIndex {
    return this.indexAt(array, INSERT_INDEX);
  }

  setInsertIndex(array: Ref, index: ArrayIndex): void {
    this.setIndexAt(array, INSERT_INDEX, index);
  }

  sliceCountOf(array: Ref): number {
    return this.heap.view(array).getInt32(offsetOf(array) + SLICES, true);
  }

  sliceSizeOf(array: Ref): number {
    return this.heap.view(array).getInt32(offsetOf(array) + SLICE_SIZE, true);
  }

  /** Gives each of two arrays all that the other had. */
  exchange(a: Ref, b: Ref): void {
    const kept = this.bytesOf(a).slice();
    this.bytesOf(a).set(this.bytesOf(b));
    this.bytesOf(b).set(kept);
  }

  protected createHeader(sliceSize: number): Ref {
    const array = this.heap.allocate(HEADER_BYTES);
    const view = this.heap.view(array);
    for (let at = 0; at < SLICE_SIZE; at += 4) view.setInt32(offsetOf(array) + at, 0, true);
    view.setInt32(offsetOf(array) + SLICE_SIZE, sliceSize, true);
    return array;
  }

  protected setLength(array: Ref, length: ArrayIndex): void {
    this.setIndexAt(array, LENGTH, length);
  }

  protected tally(array: Ref, elements: number, slices: number): void {
    const view = this.heap.view(array);
    view.setFloat64(offsetOf(array) + COUNT, this.sizeOf(array) + elements, true);
    view.setInt32(offsetOf(array) + SLICES, this.sliceCountOf(array) + slices, true);
  }

  private bytesOf(array: Ref): Uint8Array {
    return bytesAt(this.heap.view(array), offsetOf(array), HEADER_BYTES);
  }

  private indexAt(array: Ref, field: number): ArrayIndex {
    const view = this.heap.view(array);
    const at = offsetOf(array) + field;
    return joinIndex(view.getInt32(at + 4, true), view.getInt32(at, true));
  }

  private setIndexAt(array: Ref, field: number, index: ArrayIndex): void {
    const view = this.heap.view(array);
    view.setInt32(offsetOf(array) + field, lowOf(index), true);
    view.setInt32(offsetOf(array) + field + 4, highOf(index), true);
  }
}
