/**
 * The nodes of a counted B+ tree. Every field has 32 bits.
 *
 *   node:         | slots in use | slot width | slot | slot | ... |
 *   leaf slot:    | record | hint |
 *   branch slot:  | record | hint | child | records under the child |
 *
 * A hint is the record's score rounded to 32 bits. Rounding keeps the order, so a search reads a
 * record only where hints tie. A branch slot repeats the first record and hint under its child.
 *
 * Slots move two fields at a time, as doubles. Only a NaN could change on the way, and neither a
 * hint nor a count can be the upper half of one.
 */
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';

/** With the header, a leaf then fills 512 bytes and a branch 1,024. */
export const CAPACITY = 63;

const WIDTH = 4;
const HEADER_BYTES = 8;
export const LEAF_SLOT = 8;
export const BRANCH_SLOT = 16;
const HINT = 4;
const CHILD = 8;
const COUNT = 12;

export class Nodes {
  /** How many slots had the very hint that was last sought. */
  ties = 0;
  rankInChild = 0;
  /** The record that `traceEdge` came to. */
  edge: Ref = NO_REF;

  constructor(private readonly heap: Heap) {}

  create(leaf: boolean): Ref {
    const width = leaf ? LEAF_SLOT : BRANCH_SLOT;
    const node = this.heap.allocate(HEADER_BYTES + CAPACITY * width);
    this.heap.view(node).setInt32(offsetOf(node) + WIDTH, width, true);
    this.heap.view(node).setInt32(offsetOf(node), 0, true);
    return node;
  }

  isLeaf(node: Ref): boolean {
    return this.widthOf(node) === LEAF_SLOT;
  }

  lengthOf(node: Ref): number {
    return this.heap.view(node).getInt32(offsetOf(node), true);
  }

  recordAt(node: Ref, slot: number): Ref {
    const view = this.heap.view(node);
    return view.getInt32(slotAt(view, node, slot), true);
  }

  childAt(branch: Ref, slot: number): Ref {
    return this.heap.view(branch).getInt32(branchSlot(branch, slot) + CHILD, true);
  }

  /** The number of records under the slots before `end`. */
  countBefore(node: Ref, end: number): number {
    if (this.isLeaf(node)) return end;
    const view = this.heap.view(node);
    const stop = branchSlot(node, end);
    let count = 0;
    for (let at = branchSlot(node, 0); at < stop; at += BRANCH_SLOT) {
      count += view.getInt32(at + COUNT, true);
    }
    return count;
  }

  /**
   * Notes the nodes and slots on the way to the first or last record, and returns the leaf's level.
   * It sets `edge`.
   */
  traceEdge(root: Ref, last: boolean, path: Int32Array, slots: Int32Array): number {
    for (let node = root, level = 0; ; level++) {
      const view = this.heap.view(node);
      const base = offsetOf(node);
      const slot = last ? view.getInt32(base, true) - 1 : 0;
      path[level] = node;
      slots[level] = slot;
      if (view.getInt32(base + WIDTH, true) === LEAF_SLOT) {
        this.edge = view.getInt32(base + HEADER_BYTES + slot * LEAF_SLOT, true);
        return level;
      }
      node = view.getInt32(branchSlot(node, slot) + CHILD, true);
    }
  }

  /** The slot under which a branch has the record of a rank. It sets `rankInChild`. */
  searchRank(branch: Ref, rank: number): number {
    const view = this.heap.view(branch);
    let slot = 0;
    let rest = rank;
    for (let at = branchSlot(branch, 0) + COUNT; ; at += BRANCH_SLOT, slot++) {
      const count = view.getInt32(at, true);
      if (rest < count) break;
      rest -= count;
    }
    this.rankInChild = rest;
    return slot;
  }

  /** The first slot whose hint is not below `hint`. It sets `ties`. */
  searchHints(node: Ref, width: number, hint: number): number {
    const view = this.heap.view(node);
    const length = view.getInt32(offsetOf(node), true);
    const first = offsetOf(node) + HEADER_BYTES + HINT;
    // Every eighth slot is read first, so that the node's cache misses overlap. Arithmetic stands in
    // for branches, which the processor would guess wrong every other time.
    let low = 0;
    for (let slot = 7; slot < CAPACITY; slot += 8) {
      low += (+(view.getFloat32(first + slot * width, true) < hint) & +(slot < length)) << 3;
    }
    for (let step = 4; step > 0; step >>= 1) {
      const slot = low + step - 1;
      low += (+(view.getFloat32(first + slot * width, true) < hint) & +(slot < length)) * step;
    }
    let end = low;
    while (end < length && view.getFloat32(first + end * width, true) === hint) end++;
    this.ties = end - low;
    return low;
  }

  /** The slot of a record that is in a leaf, at `from` or behind it. */
  searchRecord(leaf: Ref, from: number, record: Ref): number {
    const view = this.heap.view(leaf);
    const first = offsetOf(leaf) + HEADER_BYTES;
    let slot = from;
    while (view.getInt32(first + slot * LEAF_SLOT, true) !== record) slot++;
    return slot;
  }

  setRecord(leaf: Ref, slot: number, record: Ref): void {
    this.heap.view(leaf).setInt32(offsetOf(leaf) + HEADER_BYTES + slot * LEAF_SLOT, record, true);
  }

  insert(leaf: Ref, slot: number, score: number, record: Ref): void {
    this.open(leaf, slot, 1);
    const view = this.heap.view(leaf);
    const at = offsetOf(leaf) + HEADER_BYTES + slot * LEAF_SLOT;
    view.setInt32(at, record, true);
    view.setFloat32(at + HINT, score, true);
  }

  /** Makes a slot describe a child. */
  link(branch: Ref, slot: number, child: Ref): void {
    const view = this.heap.view(branch);
    const at = branchSlot(branch, slot);
    view.setInt32(at + CHILD, child, true);
    view.setInt32(at + COUNT, this.countBefore(child, this.lengthOf(child)), true);
    this.refreshKey(branch, slot);
  }

  refreshKey(branch: Ref, slot: number): void {
    const view = this.heap.view(branch);
    const at = branchSlot(branch, slot);
    const child = view.getInt32(at + CHILD, true);
    view.setFloat64(
      at,
      this.heap.view(child).getFloat64(offsetOf(child) + HEADER_BYTES, true),
      true,
    );
  }

  addToCount(branch: Ref, slot: number, change: number): void {
    const view = this.heap.view(branch);
    const at = branchSlot(branch, slot) + COUNT;
    view.setInt32(at, view.getInt32(at, true) + change, true);
  }

  /** Makes room for `count` slots at `slot`. */
  open(node: Ref, slot: number, count: number): void {
    const view = this.heap.view(node);
    const base = offsetOf(node);
    const length = view.getInt32(base, true);
    const width = view.getInt32(base + WIDTH, true);
    const first = base + HEADER_BYTES + slot * width;
    const distance = count * width;
    for (let at = base + HEADER_BYTES + length * width - 8; at >= first; at = (at - 8) | 0) {
      view.setFloat64((at + distance) | 0, view.getFloat64(at, true), true);
    }
    view.setInt32(base, length + count, true);
  }

  /** Takes `count` slots out, and returns how many are left. */
  close(node: Ref, slot: number, count: number): number {
    const view = this.heap.view(node);
    const base = offsetOf(node);
    const length = view.getInt32(base, true) - count;
    const width = view.getInt32(base + WIDTH, true);
    const at = base + HEADER_BYTES + slot * width;
    copySlots(view, at + count * width, view, at, (length - slot) * width);
    view.setInt32(base, length, true);
    return length;
  }

  /** Moves slots to another node of the same level. */
  transfer(from: Ref, fromSlot: number, to: Ref, toSlot: number, count: number): void {
    this.open(to, toSlot, count);
    const source = this.heap.view(from);
    const target = this.heap.view(to);
    const bytes = count * this.widthOf(from);
    copySlots(source, slotAt(source, from, fromSlot), target, slotAt(target, to, toSlot), bytes);
    this.close(from, fromSlot, count);
  }

  private widthOf(node: Ref): number {
    return this.heap.view(node).getInt32(offsetOf(node) + WIDTH, true);
  }
}

function slotAt(view: DataView, node: Ref, slot: number): number {
  const base = offsetOf(node);
  return base + HEADER_BYTES + slot * view.getInt32(base + WIDTH, true);
}

function branchSlot(branch: Ref, slot: number): number {
  return offsetOf(branch) + HEADER_BYTES + slot * BRANCH_SLOT;
}

function copySlots(from: DataView, start: number, to: DataView, at: number, bytes: number): void {
  for (let i = 0; i < bytes; i = (i + 8) | 0) {
    to.setFloat64((at + i) | 0, from.getFloat64((start + i) | 0, true), true);
  }
}
