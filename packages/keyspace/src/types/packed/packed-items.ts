/**
 * Items in one block, in the order in which they came.
 *
 *   | header | item | item | ... |
 *
 * The block does not say where its items end. Every change walks them anyway, and most collections
 * are so small that four more bytes would show.
 */
import { emptySlice, moveBytes, type Slice } from '../../bytes/slice.ts';
import { offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { countOf, formOf, HEADER_BYTES, PACKED, setHeader, tighten } from './header.ts';
import {
  isString,
  readString,
  skipString,
  storedBytes,
  writeString,
  type ItemFormat,
  type ItemTest,
} from './item.ts';

/** A place is an item's offset from the start of its block, so it holds when the block moves. */
export class PackedItems {
  /** How many items follow the one that `find` last found. */
  private following = 0;

  constructor(
    private readonly heap: Heap,
    private readonly format: ItemFormat,
  ) {}

  create(): Ref {
    const block = this.heap.allocate(HEADER_BYTES);
    setHeader(this.heap, block, PACKED, 0);
    return block;
  }

  /** The place of an item, or if there is none, minus the place at which to append it. */
  find(block: Ref, name: Slice): number {
    const view = this.heap.view(block);
    const base = offsetOf(block);
    let at = base + HEADER_BYTES;
    for (let left = countOf(this.heap, block); left > 0; left--) {
      if (isString(view, at, name)) {
        this.following = left - 1;
        return at - base;
      }
      at = this.format.skip(view, at);
    }
    return base - at;
  }

  /** The index of the item that `find` has just found. */
  foundIndex(block: Ref): number {
    return countOf(this.heap, block) - 1 - this.following;
  }

  /** The place of the item at an index, or for the count, the place after the last. */
  placeOf(block: Ref, index: number): number {
    const base = offsetOf(block);
    return this.skipItems(this.heap.view(block), base + HEADER_BYTES, index) - base;
  }

  places(block: Ref): Int32Array {
    const view = this.heap.view(block);
    const base = offsetOf(block);
    const places = new Int32Array(countOf(this.heap, block));
    for (let i = 0, at = base + HEADER_BYTES; i < places.length; i++) {
      places[i] = at - base;
      at = this.format.skip(view, at);
    }
    return places;
  }

  read(block: Ref, place: number, name: Slice, value: Slice): void {
    this.format.read(this.heap.view(block), offsetOf(block) + place, name, value);
  }

  valueAt(block: Ref, place: number, into: Slice): Slice {
    const view = this.heap.view(block);
    return readString(view, skipString(view, offsetOf(block) + place), into);
  }

  append(block: Ref, end: number, name: Slice, value: Slice): Ref {
    const grown = this.withRoom(block, end + this.format.bytesFor(name, value), end);
    this.format.write(this.heap.view(grown), offsetOf(grown) + end, name, value);
    this.addToCount(grown, 1);
    return grown;
  }

  /** Changes the value of the item that `find` has just found. */
  replaceValue(block: Ref, place: number, value: Slice): Ref {
    const view = this.heap.view(block);
    const base = offsetOf(block);
    const start = skipString(view, base + place) - base;
    const oldEnd = skipString(view, base + start) - base;
    const newEnd = start + storedBytes(value);
    if (newEnd === oldEnd) {
      writeString(view, base + start, value);
      return block;
    }
    const tail = this.skipItems(view, base + oldEnd, this.following) - base - oldEnd;
    const grown = this.withRoom(block, newEnd + tail, oldEnd + tail);
    moveBytes(this.heap.view(grown), offsetOf(grown) + oldEnd, offsetOf(grown) + newEnd, tail);
    writeString(this.heap.view(grown), offsetOf(grown) + start, value);
    return tighten(this.heap, grown, newEnd + tail);
  }

  /** Removes the item that `find` has just found. */
  remove(block: Ref, place: number): Ref {
    const view = this.heap.view(block);
    const at = offsetOf(block) + place;
    const next = this.format.skip(view, at);
    const tail = this.skipItems(view, next, this.following) - next;
    moveBytes(view, next, at, tail);
    this.addToCount(block, -1);
    return tighten(this.heap, block, place + tail);
  }

  every(block: Ref, test: ItemTest): boolean {
    const view = this.heap.view(block);
    const name = emptySlice();
    const value = emptySlice();
    let at = offsetOf(block) + HEADER_BYTES;
    for (let left = countOf(this.heap, block); left > 0; left--) {
      at = this.format.read(view, at, name, value);
      if (!test(name, value)) return false;
    }
    return true;
  }

  private skipItems(view: DataView, at: number, count: number): number {
    for (; count > 0; count--) at = this.format.skip(view, at);
    return at;
  }

  private withRoom(block: Ref, bytes: number, keep: number): Ref {
    return bytes <= this.heap.sizeOf(block) ? block : this.heap.reallocate(block, bytes, keep);
  }

  private addToCount(block: Ref, change: number): void {
    setHeader(this.heap, block, formOf(this.heap, block), countOf(this.heap, block) + change);
  }
}
