/**
 * A B+ tree from ids to values of one fixed size. A node is a sorted run of records:
 *
 *   | count: 32 bits | id | value | id | value | ...
 *
 * In a branch the value is a child, and the id is the least that the child may hold; the first id
 * of a branch is never looked at. A lone leaf starts small and doubles until it is a full node.
 * The tree's owner holds, in 32 bits each:
 *
 *   | root | levels above the leaves | records | nodes |
 */
import { copyBytes, moveBytes, NO_BYTES } from '../../bytes/slice.ts';
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { ID_BYTES, type StreamId } from './id.ts';
import type { StoredRecord, Work } from './record.ts';

const ROOT = 0;
const HEIGHT = 4;
const SIZE = 8;
const NODES = 12;
/** What a tree takes in its owner. */
export const ID_TREE_BYTES = 16;

const NODE_BYTES = 1024;
const HEADER_BYTES = 4;
const BRANCH_RECORD = ID_BYTES + 4;

/** A search that succeeds leaves its record under `view` and `valueAt`, until the next call. */
export class IdTree {
  view: DataView = NO_BYTES;
  valueAt = 0;

  private readonly heap: Heap;
  private readonly leafRecord: number;

  /** It is the tree at `field` of whichever record the owner is open on. */
  constructor(
    private readonly owner: StoredRecord,
    private readonly field: number,
    valueBytes: number,
  ) {
    this.heap = owner.heap;
    this.leafRecord = ID_BYTES + valueBytes;
  }

  get size(): number {
    return this.owner.word(this.field + SIZE);
  }

  get nodes(): number {
    return this.owner.word(this.field + NODES);
  }

  private get root(): Ref {
    return this.owner.word(this.field + ROOT);
  }

  private set root(node: Ref) {
    this.owner.setWord(this.field + ROOT, node);
  }

  private get height(): number {
    return this.owner.word(this.field + HEIGHT);
  }

  get bytes(): number {
    return this.nodes === 1 ? this.heap.sizeOf(this.root) : this.nodes * NODE_BYTES;
  }

  /** The id of the record that was found. */
  readId(into: StreamId): StreamId {
    return into.read(this.view, this.valueAt - ID_BYTES);
  }

  first(): boolean {
    return this.size > 0 && this.findEdge(this.root, this.height, false);
  }

  last(): boolean {
    return this.size > 0 && this.findEdge(this.root, this.height, true);
  }

  find(id: StreamId): boolean {
    return this.floor(id) && id.compareAt(this.view, this.valueAt - ID_BYTES) === 0;
  }

  /** Finds the last record that is not after `id`. */
  floor(id: StreamId): boolean {
    return this.size > 0 && this.findFloor(this.root, this.height, id);
  }

  /** Finds the first record that is not before `id`. */
  ceiling(id: StreamId): boolean {
    return this.size > 0 && this.findCeiling(this.root, this.height, id);
  }

  /** Finds the first record after `id`, which it uses up. */
  after(id: StreamId): boolean {
    return id.increment() && this.ceiling(id);
  }

  /** Adds an id that is not there yet. The caller fills in the value. */
  insert(id: StreamId): void {
    this.makeRoomAtRoot(id);
    let node = this.root;
    let atEnd = true;
    // Full nodes are split on the way down. Each split leaves a whole tree, should the next fail.
    for (let level = this.height; level > 0; level--) {
      let slot = this.slotFor(node, level, id);
      if (this.isFull(this.childOf(node, slot), level - 1)) {
        const sibling = this.newNode(NODE_BYTES);
        this.split(node, slot, level - 1, sibling, atEnd && slot === this.countOf(node) - 1, id);
        slot = this.slotFor(node, level, id);
      }
      atEnd &&= slot === this.countOf(node) - 1;
      node = this.childOf(node, slot);
    }
    const slot = this.slotFor(node, 0, id) + 1;
    id.write(this.heap.view(node), this.open(node, 0, slot));
    this.select(node, slot);
    this.count(SIZE, 1);
  }

  /** Returns whether the id was there. It never allocates. */
  remove(id: StreamId): boolean {
    if (this.size === 0 || !this.removeUnder(this.root, this.height, id)) return false;
    this.count(SIZE, -1);
    while (this.height > 0 && this.countOf(this.root) === 1) {
      const child = this.childOf(this.root, 0);
      this.freeNode(this.root);
      this.root = child;
      this.count(HEIGHT, -1);
    }
    if (this.size === 0) {
      this.freeNode(this.root);
      this.root = NO_REF;
    }
    this.view = NO_BYTES;
    return true;
  }

  /**
   * Lets the heap move the first leaf from `id` on and the way to it, and shows its values to
   * `visit`. Returns whether more leaves follow, and then leaves `id` at the next.
   */
  relocateLeaf(id: StreamId, visit?: (view: DataView, valueAt: number) => void): boolean {
    const { heap } = this;
    if (!this.ceiling(id)) return false;
    this.readId(id);
    let node = (this.root = heap.relocate(this.root));
    for (let level = this.height; level > 0; level--) {
      const slot = this.slotFor(node, level, id);
      const child = heap.relocate(this.childOf(node, slot));
      heap.view(node).setInt32(this.recordAt(node, level, slot) + ID_BYTES, child, true);
      node = child;
    }
    for (let slot = 0; slot < this.countOf(node); slot++) {
      this.select(node, slot);
      visit?.(this.view, this.valueAt);
    }
    return this.after(this.readId(id));
  }

  /** Frees the tree of an owner that is about to go too. `release` is shown each value first. */
  *dispose(release?: (view: DataView, valueAt: number) => void): Work {
    const stack: [Ref, number][] = this.root === NO_REF ? [] : [[this.root, this.height]];
    for (let top = stack.pop(); top !== undefined; top = stack.pop()) {
      const [node, level] = top;
      const count = this.countOf(node);
      for (let slot = count - 1; slot >= 0; slot--) {
        if (level > 0) stack.push([this.childOf(node, slot), level - 1]);
        else release?.(this.heap.view(node), this.recordAt(node, 0, slot) + ID_BYTES);
      }
      this.freeNode(node);
      yield level === 0 && release !== undefined ? count + 1 : 1;
    }
  }

  private findEdge(top: Ref, height: number, last: boolean): boolean {
    let node = top;
    for (let level = height; level > 0; level--) {
      node = this.childOf(node, last ? this.countOf(node) - 1 : 0);
    }
    return this.select(node, last ? this.countOf(node) - 1 : 0);
  }

  private findFloor(node: Ref, level: number, id: StreamId): boolean {
    const slot = this.slotFor(node, level, id);
    if (level === 0) return slot >= 0 && this.select(node, slot);
    if (this.findFloor(this.childOf(node, slot), level - 1, id)) return true;
    return slot > 0 && this.findEdge(this.childOf(node, slot - 1), level - 1, true);
  }

  private findCeiling(node: Ref, level: number, id: StreamId): boolean {
    const slot = this.slotFor(node, level, id);
    const hasNext = slot + 1 < this.countOf(node);
    if (level === 0) {
      if (this.holds(node, slot, id)) return this.select(node, slot);
      return hasNext && this.select(node, slot + 1);
    }
    if (this.findCeiling(this.childOf(node, slot), level - 1, id)) return true;
    return hasNext && this.findEdge(this.childOf(node, slot + 1), level - 1, false);
  }

  private makeRoomAtRoot(id: StreamId): void {
    const { heap, root, height } = this;
    if (root === NO_REF) {
      this.root = this.newNode(HEADER_BYTES + this.leafRecord);
      return;
    }
    if (!this.isFull(root, height)) return;
    const bytes = heap.sizeOf(root);
    if (bytes < NODE_BYTES) {
      this.root = heap.reallocate(root, bytes * 3 > NODE_BYTES ? NODE_BYTES : bytes * 2, bytes);
      return;
    }
    const top = this.newNode(NODE_BYTES);
    let sibling: Ref;
    try {
      sibling = this.newNode(NODE_BYTES);
    } catch (error) {
      this.freeNode(top);
      throw error;
    }
    heap.view(top).setInt32(this.open(top, 1, 0) + ID_BYTES, root, true);
    this.split(top, 0, height, sibling, true, id);
    this.root = top;
    this.count(HEIGHT, 1);
  }

  /** Ids mostly come in order, so a node at the tree's end gives up only its last record. */
  private split(
    parent: Ref,
    slot: number,
    level: number,
    sibling: Ref,
    atEnd: boolean,
    id: StreamId,
  ): void {
    const node = this.childOf(parent, slot);
    const count = this.countOf(node);
    const appending = atEnd && this.slotFor(node, level, id) === count - 1;
    this.moveTail(node, appending ? count - 1 : count >> 1, sibling, level);
    const view = this.heap.view(parent);
    const at = this.open(parent, 1, slot + 1);
    copyBytes(this.heap.view(sibling), this.recordAt(sibling, level, 0), view, at, ID_BYTES);
    view.setInt32(at + ID_BYTES, sibling, true);
  }

  private removeUnder(node: Ref, level: number, id: StreamId): boolean {
    const slot = this.slotFor(node, level, id);
    if (level === 0) {
      if (!this.holds(node, slot, id)) return false;
      this.close(node, 0, slot);
      return true;
    }
    const child = this.childOf(node, slot);
    if (!this.removeUnder(child, level - 1, id)) return false;
    if (this.countOf(child) === 0) {
      this.freeNode(child);
      this.close(node, level, slot);
    } else if (!(slot > 0 && this.merge(node, slot, level - 1)) && slot + 1 < this.countOf(node)) {
      this.merge(node, slot + 1, level - 1);
    }
    return true;
  }

  /** Joins a child to the one before it, if that leaves room to spare. */
  private merge(parent: Ref, slot: number, level: number): boolean {
    const { heap } = this;
    const left = this.childOf(parent, slot - 1);
    const right = this.childOf(parent, slot);
    const bytes = (this.countOf(left) + this.countOf(right)) * this.recordBytes(level);
    if (bytes > NODE_BYTES * 0.75) return false;
    if (level > 0) {
      const bound = this.recordAt(parent, 1, slot);
      const first = this.recordAt(right, level, 0);
      copyBytes(heap.view(parent), bound, heap.view(right), first, ID_BYTES);
    }
    this.moveTail(right, 0, left, level);
    this.freeNode(right);
    this.close(parent, 1, slot);
    return true;
  }

  /** Moves the records from `slot` on to the end of another node. */
  private moveTail(from: Ref, slot: number, to: Ref, level: number): void {
    const moved = this.countOf(from) - slot;
    const start = this.recordAt(from, level, slot);
    const end = this.recordAt(to, level, this.countOf(to));
    const bytes = moved * this.recordBytes(level);
    copyBytes(this.heap.view(from), start, this.heap.view(to), end, bytes);
    this.setCount(to, this.countOf(to) + moved);
    this.setCount(from, slot);
  }

  /** Makes a gap for one record, and returns where it is. */
  private open(node: Ref, level: number, slot: number): number {
    const count = this.countOf(node);
    const at = this.recordAt(node, level, slot);
    const record = this.recordBytes(level);
    moveBytes(this.heap.view(node), at, at + record, (count - slot) * record);
    this.setCount(node, count + 1);
    return at;
  }

  private close(node: Ref, level: number, slot: number): void {
    const count = this.countOf(node) - 1;
    const at = this.recordAt(node, level, slot);
    const record = this.recordBytes(level);
    moveBytes(this.heap.view(node), at + record, at, (count - slot) * record);
    this.setCount(node, count);
  }

  /** The last slot whose id is not after this one. In a leaf that may be -1. */
  private slotFor(node: Ref, level: number, id: StreamId): number {
    const view = this.heap.view(node);
    const start = offsetOf(node) + HEADER_BYTES;
    const record = this.recordBytes(level);
    let low = level === 0 ? 0 : 1;
    let high = this.countOf(node);
    while (low < high) {
      const middle = (low + high) >> 1;
      if (id.compareAt(view, start + middle * record) < 0) high = middle;
      else low = middle + 1;
    }
    return low - 1;
  }

  private holds(leaf: Ref, slot: number, id: StreamId): boolean {
    return slot >= 0 && id.compareAt(this.heap.view(leaf), this.recordAt(leaf, 0, slot)) === 0;
  }

  private select(leaf: Ref, slot: number): true {
    this.view = this.heap.view(leaf);
    this.valueAt = this.recordAt(leaf, 0, slot) + ID_BYTES;
    return true;
  }

  private isFull(node: Ref, level: number): boolean {
    const needed = HEADER_BYTES + (this.countOf(node) + 1) * this.recordBytes(level);
    return needed > this.heap.sizeOf(node);
  }

  private recordBytes(level: number): number {
    return level === 0 ? this.leafRecord : BRANCH_RECORD;
  }

  private recordAt(node: Ref, level: number, slot: number): number {
    return offsetOf(node) + HEADER_BYTES + slot * this.recordBytes(level);
  }

  private childOf(branch: Ref, slot: number): Ref {
    return this.heap.view(branch).getInt32(this.recordAt(branch, 1, slot) + ID_BYTES, true);
  }

  private countOf(node: Ref): number {
    return this.heap.view(node).getInt32(offsetOf(node), true);
  }

  private setCount(node: Ref, count: number): void {
    this.heap.view(node).setInt32(offsetOf(node), count, true);
  }

  private count(counter: number, change: number): void {
    this.owner.setWord(this.field + counter, this.owner.word(this.field + counter) + change);
  }

  private newNode(bytes: number): Ref {
    const node = this.heap.allocate(bytes);
    this.setCount(node, 0);
    this.count(NODES, 1);
    return node;
  }

  private freeNode(node: Ref): void {
    this.heap.free(node);
    this.count(NODES, -1);
  }
}
