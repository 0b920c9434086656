/**
 * The nodes of a counted B+ tree.
 *
 *   node:         | slots in use: 32 bits | slot width: 32 bits | slot | slot | ... |
 *   leaf slot:    | hint | record |
 *   branch slot:  | hint | record | child | records under the child |
 *
 * A hint is the record's score rounded to 32 bits. Rounding keeps the order, so a search reads a
 * record only where hints tie. A branch slot repeats the first hint and record under its child.
 */
import { offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';

/** With the header, a leaf then fills 512 bytes and a branch 1,024. */
export const CAPACITY = 63;

const WIDTH = 4;
const HEADER_BYTES = 8;
const LEAF_SLOT = 8;
const BRANCH_SLOT = 16;
const RECORD = 4;
const CHILD = 8;
const COUNT = 12;

export class Nodes {
  constructor(private readonly heap: Heap) {}

  create(leaf: boolean): Ref {
    const width = leaf ? LEAF_SLOT : BRANCH_SLOT;
    const node = this.heap.allocate(HEADER_BYTES + CAPACITY * width);
    this.heap.view(node).setInt32(offsetOf(node) + WIDTH, width, true);
    this.setLength(node, 0);
    return node;
  }

  isLeaf(node: Ref): boolean {
    return this.widthOf(node) === LEAF_SLOT;
  }

  lengthOf(node: Ref): number {
    return this.heap.view(node).getInt32(offsetOf(node), true);
  }

  recordAt(node: Ref, slot: number): Ref {
    return this.heap.view(node).getInt32(this.startOf(node, slot) + RECORD, true);
  }

  childAt(branch: Ref, slot: number): Ref {
    return this.heap.view(branch).getInt32(branchSlot(branch, slot) + CHILD, true);
  }

  countAt(branch: Ref, slot: number): number {
    return this.heap.view(branch).getUint32(branchSlot(branch, slot) + COUNT, true);
  }

  /** The number of records under the slots before `end`. */
  countBefore(node: Ref, end: number): number {
    if (this.isLeaf(node)) return end;
    let count = 0;
    for (let slot = 0; slot < end; slot++) count += this.countAt(node, slot);
    return count;
  }

  /** The first slot whose hint is not below `hint`, or with `past`, is above it. */
  searchHints(node: Ref, hint: number, past: boolean): number {
    const view = this.heap.view(node);
    const base = offsetOf(node) + HEADER_BYTES;
    const width = this.widthOf(node);
    let low = 0;
    for (let high = this.lengthOf(node); low < high;) {
      const middle = (low + high) >> 1;
      const found = view.getFloat32(base + middle * width, true);
      if (found < hint || (past && found === hint)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  hintAt(node: Ref, slot: number): number {
    return this.heap.view(node).getFloat32(this.startOf(node, slot), true);
  }

  setKey(node: Ref, slot: number, score: number, record: Ref): void {
    const view = this.heap.view(node);
    const at = this.startOf(node, slot);
    view.setFloat32(at, score, true);
    view.setInt32(at + RECORD, record, true);
  }

  /** Makes a slot describe a child. */
  link(branch: Ref, slot: number, child: Ref): void {
    const view = this.heap.view(branch);
    const at = branchSlot(branch, slot);
    view.setInt32(at + CHILD, child, true);
    view.setUint32(at + COUNT, this.countBefore(child, this.lengthOf(child)), true);
    this.refreshKey(branch, slot);
  }

  refreshKey(branch: Ref, slot: number): void {
    const child = this.childAt(branch, slot);
    this.setKey(branch, slot, this.hintAt(child, 0), this.recordAt(child, 0));
  }

  addToCount(branch: Ref, slot: number, change: number): void {
    const count = this.countAt(branch, slot) + change;
    this.heap.view(branch).setUint32(branchSlot(branch, slot) + COUNT, count, true);
  }

  /** Makes room for `count` slots at `slot`. */
  open(node: Ref, slot: number, count: number): void {
    const view = this.heap.view(node);
    const length = this.lengthOf(node);
    const first = this.startOf(node, slot);
    const distance = count * this.widthOf(node);
    for (let at = this.startOf(node, length) - 4; at >= first; at -= 4) {
      view.setInt32(at + distance, view.getInt32(at, true), true);
    }
    this.setLength(node, length + count);
  }

  close(node: Ref, slot: number, count: number): void {
    const length = this.lengthOf(node) - count;
    this.copy(node, slot + count, node, slot, length - slot);
    this.setLength(node, length);
  }

  /** Moves slots to another node of the same level. */
  transfer(from: Ref, fromSlot: number, to: Ref, toSlot: number, count: number): void {
    this.open(to, toSlot, count);
    this.copy(from, fromSlot, to, toSlot, count);
    this.close(from, fromSlot, count);
  }

  private copy(from: Ref, fromSlot: number, to: Ref, toSlot: number, count: number): void {
    const source = this.heap.view(from);
    const target = this.heap.view(to);
    const start = this.startOf(from, fromSlot);
    const destination = this.startOf(to, toSlot);
    const bytes = count * this.widthOf(from);
    for (let i = 0; i < bytes; i += 4) {
      target.setInt32(destination + i, source.getInt32(start + i, true), true);
    }
  }

  private widthOf(node: Ref): number {
    return this.heap.view(node).getInt32(offsetOf(node) + WIDTH, true);
  }

  private startOf(node: Ref, slot: number): number {
    return offsetOf(node) + HEADER_BYTES + slot * this.widthOf(node);
  }

  private setLength(node: Ref, length: number): void {
    this.heap.view(node).setInt32(offsetOf(node), length, true);
  }
}

function branchSlot(branch: Ref, slot: number): number {
  return offsetOf(branch) + HEADER_BYTES + slot * BRANCH_SLOT;
}
