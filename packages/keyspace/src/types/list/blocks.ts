import { emptySlice, equalSlices, moveBytes, type Slice } from '../../bytes/slice.ts';
import { offsetOf, type Ref } from '../../memory/address.ts';
import { COUNT, END, NEXT, START, WEIGHT, type Chain } from './chain.ts';
import { elementAfter, elementBefore, sizeFor, weightOf, writeElement } from './element.ts';

/**
 * Edits the elements within blocks. An `offset` counts bytes from a block's first element. What
 * adds may move the block; after what removes, the caller tidies it.
 */
export class Blocks {
  private readonly scratch = emptySlice();
  private readonly edge = emptySlice();

  constructor(private readonly chain: Chain) {}

  /** The slice holds until the next call of any method. */
  elementAt(block: Ref, offset: number): Slice {
    const { chain } = this;
    return elementAfter(chain.heap.view(block), chain.startOf(block) + offset, this.scratch);
  }

  /** The first or last element. Its slice is its own, since it may be pushed to another list. */
  edgeOf(block: Ref, atFront: boolean): Slice {
    const view = this.chain.heap.view(block);
    const base = offsetOf(block);
    const at = base + view.getInt32(base + (atFront ? START : END), true);
    return atFront ? elementAfter(view, at, this.edge) : elementBefore(view, at, this.edge);
  }

  push(list: Ref, target: Ref, element: Slice, atFront: boolean): void {
    const { chain } = this;
    const size = sizeFor(element.length);
    const block = chain.reserve(list, target, size, atFront);
    const view = chain.heap.view(block);
    const base = offsetOf(block);
    const field = base + (atFront ? START : END);
    const edge = view.getInt32(field, true);
    view.setInt32(field, atFront ? edge - size : edge + size, true);
    writeElement(element, view, base + (atFront ? edge - size : edge));
    chain.account(list, block, 1, weightOf(element));
  }

  insert(list: Ref, target: Ref, offset: number, element: Slice): void {
    const block = this.write(list, target, offset, 0, element);
    this.chain.account(list, block, 1, weightOf(element));
  }

  replace(list: Ref, target: Ref, offset: number, element: Slice): Ref {
    const old = this.elementAt(target, offset);
    const gain = weightOf(element) - weightOf(old);
    const block = this.write(list, target, offset, sizeFor(old.length), element);
    this.chain.account(list, block, 0, gain);
    return block;
  }

  removeAt(list: Ref, block: Ref, offset: number): void {
    const old = this.elementAt(block, offset);
    const size = sizeFor(old.length);
    this.chain.account(list, block, -1, -weightOf(old));
    this.shift(block, offset + size, -size);
  }

  drop(list: Ref, block: Ref, count: number, atFront: boolean): void {
    const { chain, scratch } = this;
    const view = chain.heap.view(block);
    const base = offsetOf(block);
    const field = base + (atFront ? START : END);
    let at = base + view.getInt32(field, true);
    let weight = 0;
    for (let i = 0; i < count; i++) {
      if (atFront) at += sizeFor(elementAfter(view, at, scratch).length);
      else at -= sizeFor(elementBefore(view, at, scratch).length);
      weight += weightOf(scratch);
    }
    view.setInt32(field, at - base, true);
    chain.account(list, block, -count, -weight);
  }

  /** Removes up to `limit` equal elements, counted from one end, and returns how many it did. */
  removeEqual(list: Ref, block: Ref, element: Slice, limit: number, fromFront: boolean): number {
    const { chain, scratch } = this;
    const view = chain.heap.view(block);
    const stop = fromFront ? chain.endOf(block) : chain.startOf(block);
    let at = fromFront ? chain.startOf(block) : chain.endOf(block);
    let removed = 0;
    // How far the elements that stay have to move to close up.
    let shift = 0;
    while (at !== stop && (removed < limit || shift !== 0)) {
      const found = fromFront ? elementAfter(view, at, scratch) : elementBefore(view, at, scratch);
      const size = sizeFor(found.length);
      const start = fromFront ? at : at - size;
      at = fromFront ? at + size : start;
      if (removed < limit && equalSlices(found, element)) {
        removed++;
        shift += fromFront ? -size : size;
      } else if (shift !== 0) {
        moveBytes(view, start, start + shift, size);
      }
    }
    chain.add(block, fromFront ? END : START, shift);
    chain.account(list, block, -removed, -removed * weightOf(element));
    return removed;
  }

  /** Moves the elements from `offset` on to a new block behind this one. */
  split(list: Ref, block: Ref, offset: number): void {
    const { chain } = this;
    const bytes = chain.usedBy(block) - offset;
    const rest = chain.createBlock(list, block, bytes, false);
    chain.appendBytes(rest, block, chain.startOf(block) + offset, bytes);
    chain.add(block, END, -bytes);
    for (let at = 0; at < bytes; at += sizeFor(this.scratch.length)) {
      chain.account(list, rest, 1, weightOf(this.elementAt(rest, at)));
    }
    chain.account(list, block, -chain.get(rest, COUNT), -chain.get(rest, WEIGHT));
  }

  /** Replaces a block and the next with one that holds the elements of both. */
  merge(list: Ref, left: Ref): void {
    const { chain } = this;
    const right = chain.get(left, NEXT);
    const merged = chain.createBlock(list, right, chain.usedBy(left) + chain.usedBy(right), false);
    for (const part of [left, right]) {
      this.copyInto(list, merged, part);
      chain.removeBlock(list, part);
    }
  }

  /** Appends another block's elements to a block that has the room. */
  copyInto(list: Ref, block: Ref, from: Ref): void {
    const { chain } = this;
    chain.appendBytes(block, from, chain.startOf(from), chain.usedBy(from));
    chain.account(list, block, chain.get(from, COUNT), chain.get(from, WEIGHT));
  }

  /** Writes an element in the place of `replaced` bytes. */
  private write(list: Ref, target: Ref, offset: number, replaced: number, element: Slice): Ref {
    const { chain } = this;
    const growth = sizeFor(element.length) - replaced;
    const block = chain.reserve(list, target, growth, false);
    if (growth !== 0) this.shift(block, offset + replaced, growth);
    writeElement(element, chain.heap.view(block), chain.startOf(block) + offset);
    return block;
  }

  private shift(block: Ref, offset: number, distance: number): void {
    const { chain } = this;
    const from = chain.startOf(block) + offset;
    moveBytes(chain.heap.view(block), from, from + distance, chain.endOf(block) - from);
    chain.add(block, END, distance);
  }
}
