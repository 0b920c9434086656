import type { Slice } from '../../bytes/slice.ts';
import { NO_REF, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { BRANCH_SLOT, CAPACITY, LEAF_SLOT, Nodes } from './nodes.ts';
import type { Records } from './records.ts';

/** A node that a removal leaves with fewer slots joins a neighbour or borrows from it. */
const SPARSE = CAPACITY >> 2;
/** What stays behind when a leaf splits because records arrive in order. */
const NEARLY_FULL = CAPACITY - 4;
/** A full leaf gives slots to a neighbour with no more than these, which keeps leaves fuller. */
const ROOMY = CAPACITY - 12;
const MAX_HEIGHT = 16;

/**
 * Counted B+ trees of records, in order of score and member. A `seek` method finds a place and
 * remembers the way to it; the other methods act on that place. Those that change a tree return
 * its root, which may be a new one.
 */
export class Tree {
  readonly nodes: Nodes;

  /** The nodes from the root to a leaf, and the slot taken in each. */
  private readonly path = new Int32Array(MAX_HEIGHT);
  private readonly slots = new Int32Array(MAX_HEIGHT);
  private leafLevel = 0;

  constructor(
    private readonly heap: Heap,
    private readonly records: Records,
  ) {
    this.nodes = new Nodes(heap);
  }

  get leaf(): Ref {
    return this.path[this.leafLevel];
  }

  get slot(): number {
    return this.slots[this.leafLevel];
  }

  /** The number of records before the place. */
  get rank(): number {
    let rank = 0;
    for (let level = 0; level <= this.leafLevel; level++) {
      rank += this.nodes.countBefore(this.path[level], this.slots[level]);
    }
    return rank;
  }

  /** Finds the place where a score and member belong. */
  seek(root: Ref, score: number, member: Slice): void {
    this.descend(root, score, member, false, NO_REF);
  }

  /** Finds a record that is in the tree. */
  seekRecord(root: Ref, record: Ref, member: Slice): void {
    this.descend(root, this.records.scoreOf(record), member, true, record);
  }

  /** Finds the first record whose score is not below this one, or with `past`, is above it. */
  seekScore(root: Ref, score: number, past: boolean): void {
    this.descend(root, score, undefined, past, NO_REF);
  }

  /** Finds the first record that fails a test, which only the records before it may pass. */
  seekPast(root: Ref, passes: (record: Ref) => boolean): void {
    const { nodes } = this;
    for (let node = root, level = 0; ; level++) {
      let low = 0;
      for (let high = nodes.lengthOf(node); low < high;) {
        const middle = (low + high) >> 1;
        if (passes(nodes.recordAt(node, middle))) low = middle + 1;
        else high = middle;
      }
      if (nodes.isLeaf(node)) return this.arrive(level, node, low);
      node = this.enter(level, node, Math.max(0, low - 1));
    }
  }

  /** Finds the first or last record of a tree that is not empty, and returns it. */
  seekEdge(root: Ref, last: boolean): Ref {
    this.leafLevel = this.nodes.traceEdge(root, last, this.path, this.slots);
    return this.nodes.edge;
  }

  seekRank(root: Ref, rank: number): void {
    const { nodes } = this;
    let node = root;
    let level = 0;
    let rest = rank;
    while (!nodes.isLeaf(node)) {
      node = this.enter(level++, node, nodes.searchRank(node, rest));
      rest = nodes.rankInChild;
    }
    this.arrive(level, node, rest);
  }

  /**
   * Takes one step toward room for an insertion: the leaf shares with a neighbour, or the highest
   * full node in the way splits. That leaves a whole tree wherever memory runs out. The place is lost.
   */
  makeRoom(): Ref {
    if (this.leafLevel > 0 && this.spill()) return this.path[0];
    const { nodes, path, slots } = this;
    let level = this.leafLevel;
    while (level > 0 && nodes.lengthOf(path[level - 1]) === CAPACITY) level--;
    const node = path[level];
    const isLeaf = level === this.leafLevel;
    const sibling = nodes.create(isLeaf);
    const parent = level > 0 ? path[level - 1] : this.createRoot(sibling);
    const slot = level > 0 ? slots[level - 1] : 0;
    let kept = CAPACITY >> 1;
    if (isLeaf && this.slot === CAPACITY) kept = NEARLY_FULL;
    if (isLeaf && this.slot === 0) kept = CAPACITY - NEARLY_FULL;
    nodes.transfer(node, kept, sibling, 0, CAPACITY - kept);
    nodes.open(parent, slot + 1, 1);
    nodes.link(parent, slot, node);
    nodes.link(parent, slot + 1, sibling);
    return level > 0 ? path[0] : parent;
  }

  hasRoom(): boolean {
    return this.nodes.lengthOf(this.leaf) < CAPACITY;
  }

  /** The caller has checked `hasRoom`. */
  insert(score: number, record: Ref): void {
    const { nodes, path, slots, leaf, slot } = this;
    nodes.insert(leaf, slot, score, record);
    for (let level = this.leafLevel - 1; level >= 0; level--) {
      nodes.addToCount(path[level], slots[level], 1);
      if (slot === 0) nodes.refreshKey(path[level], slots[level]);
    }
  }

  /** Keeps the place on its record, after an insertion at the place of another tree object. */
  follow(other: Tree): void {
    if (other.leaf === this.leaf && other.slot <= this.slot) this.slots[this.leafLevel]++;
  }

  /** Takes out records that lie in one leaf, without freeing them. It allocates nothing. */
  remove(count: number): Ref {
    const { nodes, path, slots, slot } = this;
    let isSparse = nodes.close(this.leaf, slot, count) < SPARSE;
    for (let level = this.leafLevel - 1; level >= 0; level--) {
      const branch = path[level];
      nodes.addToCount(branch, slots[level], -count);
      if (isSparse) {
        this.refill(branch, slots[level]);
        isSparse = nodes.lengthOf(branch) < SPARSE;
      } else if (slot === 0) {
        nodes.refreshKey(branch, slots[level]);
      }
    }
    const root = path[0];
    if (!isSparse || this.leafLevel === 0 || nodes.lengthOf(root) > 1) return root;
    const only = nodes.childAt(root, 0);
    this.heap.free(root);
    return only;
  }

  /** Lets the heap move the nodes on the way to the place, and `move` the records of its leaf. */
  relocate(move: (record: Ref) => Ref): Ref {
    const { nodes, path, slots, leaf } = this;
    for (let slot = 0; slot < nodes.lengthOf(leaf); slot++) {
      nodes.setRecord(leaf, slot, move(nodes.recordAt(leaf, slot)));
    }
    for (let level = this.leafLevel; level >= 0; level--) {
      path[level] = this.heap.relocate(path[level]);
      if (level > 0) nodes.link(path[level - 1], slots[level - 1], path[level]);
    }
    return path[0];
  }

  /** Frees the nodes, but not the records. */
  *dispose(node: Ref): Generator<void, void> {
    const { nodes } = this;
    const children = nodes.isLeaf(node) ? 0 : nodes.lengthOf(node);
    for (let slot = 0; slot < children; slot++) {
      const child = nodes.childAt(node, slot);
      if (nodes.isLeaf(child)) {
        this.heap.free(child);
      } else {
        yield* this.dispose(child);
        yield;
      }
    }
    this.heap.free(node);
  }

  /** The bytes in nodes. It visits every branch. */
  measure(node: Ref): number {
    const { nodes } = this;
    let bytes = this.heap.sizeOf(node);
    const children = nodes.isLeaf(node) ? 0 : nodes.lengthOf(node);
    for (let slot = 0; slot < children; slot++) bytes += this.measure(nodes.childAt(node, slot));
    return bytes;
  }

  /** Goes in front of what equals the score and any member, or with `past`, behind it. */
  private descend(
    root: Ref,
    score: number,
    member: Slice | undefined,
    past: boolean,
    record: Ref,
  ): void {
    const { nodes } = this;
    const hint = Math.fround(score);
    for (let node = root, level = 0; ; level++) {
      const isLeaf = nodes.isLeaf(node);
      let slot = nodes.searchHints(node, isLeaf ? LEAF_SLOT : BRANCH_SLOT, hint);
      if (isLeaf && record !== NO_REF) slot = nodes.searchRecord(node, slot, record);
      else if (nodes.ties > 0) slot = this.breakTie(node, slot, score, member, past);
      if (isLeaf) return this.arrive(level, node, slot);
      node = this.enter(level, node, slot > 0 ? slot - 1 : 0);
    }
  }

  private breakTie(
    node: Ref,
    first: number,
    score: number,
    member: Slice | undefined,
    past: boolean,
  ): number {
    const { nodes, records } = this;
    let low = first;
    // The last goes first, since scores that tie as hints are often times that arrive in order.
    for (let high = first + nodes.ties, middle = high - 1; low < high; middle = (low + high) >> 1) {
      const record = nodes.recordAt(node, middle);
      const found = records.scoreOf(record);
      let isBefore = found < score;
      if (found === score) {
        const order = member === undefined ? 0 : records.compareMember(record, member);
        isBefore = order < 0 || (past && order === 0);
      }
      if (isBefore) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private enter(level: number, branch: Ref, slot: number): Ref {
    this.path[level] = branch;
    this.slots[level] = slot;
    return this.nodes.childAt(branch, slot);
  }

  private arrive(level: number, leaf: Ref, slot: number): void {
    this.path[level] = leaf;
    this.slots[level] = slot;
    this.leafLevel = level;
  }

  /** A branch with one slot to be linked. If there is no memory for it, `spare` is freed. */
  private createRoot(spare: Ref): Ref {
    try {
      const root = this.nodes.create(false);
      this.nodes.open(root, 0, 1);
      return root;
    } catch (error) {
      this.heap.free(spare);
      throw error;
    }
  }

  /** Evens the leaf out with a neighbour that has room, and returns whether there is one. */
  private spill(): boolean {
    const { nodes } = this;
    const branch = this.path[this.leafLevel - 1];
    const own = this.slots[this.leafLevel - 1];
    for (let slot = own > 0 ? own - 1 : 1; slot <= own + 1; slot += 2) {
      if (slot === nodes.lengthOf(branch)) break;
      if (nodes.lengthOf(nodes.childAt(branch, slot)) > ROOMY) continue;
      this.evenOut(branch, Math.min(slot, own));
      return true;
    }
    return false;
  }

  /** Joins a sparse child with a neighbour, or shares their slots out evenly. */
  private refill(branch: Ref, child: number): void {
    const { nodes } = this;
    const slot = Math.max(0, child - 1);
    const left = nodes.childAt(branch, slot);
    const right = nodes.childAt(branch, slot + 1);
    const inLeft = nodes.lengthOf(left);
    const inRight = nodes.lengthOf(right);
    if (inLeft + inRight > NEARLY_FULL) return this.evenOut(branch, slot);
    nodes.transfer(right, 0, left, inLeft, inRight);
    nodes.close(branch, slot + 1, 1);
    this.heap.free(right);
    nodes.link(branch, slot, left);
  }

  /** Gives the child at a slot and the next one as many slots each. */
  private evenOut(branch: Ref, slot: number): void {
    const { nodes } = this;
    const left = nodes.childAt(branch, slot);
    const right = nodes.childAt(branch, slot + 1);
    const inLeft = nodes.lengthOf(left);
    const half = (inLeft + nodes.lengthOf(right)) >> 1;
    if (inLeft < half) nodes.transfer(right, 0, left, inLeft, half - inLeft);
    else nodes.transfer(left, half, right, 0, inLeft - half);
    nodes.link(branch, slot, left);
    nodes.link(branch, slot + 1, right);
  }
}
