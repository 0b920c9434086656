/**
 * A list that is not short is a header, which no edit moves, and a doubly linked chain of blocks. Every field has 32
 * bits. `blocks` is 0 while the list is a `listpack`, which has at most one.
 *
 *   list:   | blocks | length | first | last |
 *   block:  | previous | next | start | end | count | weight | gap | elements | gap |
 *
 * `start` and `end` bound the elements, counted from the block's first byte. The gaps let either
 * end grow and shrink without moving anything. `weight` sums `weightOf` the elements.
 */
import { copyBytes } from '../../bytes/slice.ts';
import { OutOfMemoryError } from '../../errors.ts';
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';

export const BLOCKS = 0;
export const LENGTH = 4;
export const FIRST = 8;
export const LAST = 12;
const LIST_BYTES = 16;

export const PREVIOUS = 0;
export const NEXT = 4;
export const START = 8;
export const END = 12;
export const COUNT = 16;
export const WEIGHT = 20;
const HEADER_BYTES = 24;

/** Spare bytes that are not worth a move to get back. */
const SMALL_WASTE = 64;

/** Makes, links and resizes blocks. A method that may move a block returns where it now is. */
export class Chain {
  constructor(readonly heap: Heap) {}

  get(ref: Ref, field: number): number {
    return this.heap.view(ref).getInt32(offsetOf(ref) + field, true);
  }

  set(ref: Ref, field: number, value: number): void {
    this.heap.view(ref).setInt32(offsetOf(ref) + field, value, true);
  }

  add(ref: Ref, field: number, amount: number): void {
    const view = this.heap.view(ref);
    const at = offsetOf(ref) + field;
    view.setInt32(at, view.getInt32(at, true) + amount, true);
  }

  /** This and the next two also serve a short list. */
  lengthOf(list: Ref): number {
    return this.get(list, LENGTH) >>> 0;
  }

  isPacked(list: Ref): boolean {
    return this.get(list, BLOCKS) <= 0;
  }

  blockCount(list: Ref): number {
    return this.isPacked(list) ? Math.min(this.lengthOf(list), 1) : this.get(list, BLOCKS);
  }

  /** The bytes that a block's elements take. */
  usedBy(block: Ref): number {
    const view = this.heap.view(block);
    const base = offsetOf(block);
    return view.getInt32(base + END, true) - view.getInt32(base + START, true);
  }

  /** Where the elements begin in the block's view. */
  startOf(block: Ref): number {
    return offsetOf(block) + this.get(block, START);
  }

  endOf(block: Ref): number {
    return offsetOf(block) + this.get(block, END);
  }

  /** Records that a block has gained elements, or with negative numbers, lost them. */
  account(list: Ref, block: Ref, count: number, weight: number): void {
    this.add(list, LENGTH, count);
    const view = this.heap.view(block);
    const base = offsetOf(block);
    view.setInt32(base + COUNT, view.getInt32(base + COUNT, true) + count, true);
    view.setInt32(base + WEIGHT, view.getInt32(base + WEIGHT, true) + weight, true);
  }

  createList(): Ref {
    const list = this.heap.allocate(LIST_BYTES);
    for (let field = 0; field < LIST_BYTES; field += 4) this.set(list, field, 0);
    return list;
  }

  /** Links an empty block behind `previous`, or first. Its room lies at the front or the back. */
  createBlock(list: Ref, previous: Ref, room: number, atFront: boolean): Ref {
    const block = this.heap.allocate(HEADER_BYTES + room);
    const start = atFront ? this.heap.sizeOf(block) : HEADER_BYTES;
    this.set(block, PREVIOUS, previous);
    this.set(block, NEXT, previous === NO_REF ? this.get(list, FIRST) : this.get(previous, NEXT));
    this.set(block, START, start);
    this.set(block, END, start);
    this.set(block, COUNT, 0);
    this.set(block, WEIGHT, 0);
    this.link(list, block);
    if (!this.isPacked(list)) this.add(list, BLOCKS, 1);
    return block;
  }

  /** Frees a block with whatever it holds. */
  removeBlock(list: Ref, block: Ref): void {
    this.join(list, this.get(block, PREVIOUS), this.get(block, NEXT));
    this.add(list, LENGTH, -this.get(block, COUNT));
    if (!this.isPacked(list)) this.add(list, BLOCKS, -1);
    this.heap.free(block);
  }

  /** Makes one gap at least `bytes` wide. A move leaves room in proportion, so pushes are O(1). */
  reserve(list: Ref, block: Ref, bytes: number, atFront: boolean): Ref {
    return this.gapOf(block, atFront) >= bytes ? block : this.widen(list, block, bytes, atFront);
  }

  /** After a removal: frees a block that is empty, and shrinks one that is mostly gaps. */
  tidy(list: Ref, block: Ref): void {
    const used = this.usedBy(block);
    if (used === 0) this.removeBlock(list, block);
    else if (this.heap.sizeOf(block) > HEADER_BYTES + 4 * used + SMALL_WASTE)
      this.shrink(list, block);
  }

  /** Gives back the gaps of a block that is full. */
  seal(list: Ref, block: Ref): void {
    if (this.wasteOf(block) > (this.usedBy(block) >> 3) + SMALL_WASTE) this.shrink(list, block);
  }

  /** Lets the heap move a block. */
  relocate(list: Ref, block: Ref): Ref {
    const moved = this.heap.relocate(block);
    if (moved !== block) this.link(list, moved);
    return moved;
  }

  /** Copies bytes of whole elements to the back of a block that has the room. */
  appendBytes(block: Ref, from: Ref, start: number, bytes: number): void {
    copyBytes(this.heap.view(from), start, this.heap.view(block), this.endOf(block), bytes);
    this.add(block, END, bytes);
  }

  private gapOf(block: Ref, atFront: boolean): number {
    const edge = this.get(block, atFront ? START : END);
    return atFront ? edge - HEADER_BYTES : this.heap.sizeOf(block) - edge;
  }

  private widen(list: Ref, block: Ref, bytes: number, atFront: boolean): Ref {
    const needed = this.usedBy(block) + bytes;
    const spare = this.isPacked(list) ? needed >> 2 : needed;
    // The other end keeps some of its gap, or pushes at alternate ends would each cause a move.
    const kept = Math.min(this.gapOf(block, !atFront), spare >> 1);
    return this.move(list, block, needed + spare, kept, atFront);
  }

  private wasteOf(block: Ref): number {
    return this.heap.sizeOf(block) - HEADER_BYTES - this.usedBy(block);
  }

  private shrink(list: Ref, block: Ref): void {
    try {
      this.move(list, block, this.usedBy(block), 0, false);
    } catch (error) {
      // Taking elements out has to work when there is no memory, and the larger block will do.
      if (!(error instanceof OutOfMemoryError)) throw error;
    }
  }

  /** Moves to a block with `room` bytes, whose free ones, but for `kept`, are on one side. */
  private move(list: Ref, block: Ref, room: number, kept: number, atFront: boolean): Ref {
    const used = this.usedBy(block);
    const moved = this.heap.duplicate(block, HEADER_BYTES + room, HEADER_BYTES);
    const start = atFront ? this.heap.sizeOf(moved) - kept - used : HEADER_BYTES + kept;
    this.set(moved, START, start);
    this.set(moved, END, start);
    this.appendBytes(moved, block, this.startOf(block), used);
    this.link(list, moved);
    this.heap.free(block);
    return moved;
  }

  /** Makes a block's neighbours point at it. */
  private link(list: Ref, block: Ref): void {
    this.join(list, this.get(block, PREVIOUS), block);
    this.join(list, block, this.get(block, NEXT));
  }

  private join(list: Ref, left: Ref, right: Ref): void {
    if (left === NO_REF) this.set(list, FIRST, right);
    else this.set(left, NEXT, right);
    if (right === NO_REF) this.set(list, LAST, left);
    else this.set(right, PREVIOUS, left);
  }
}
