/**
 * Records in the order of their names: a stream's groups, or a group's consumers. Each record is
 * itself a node of a weight-balanced binary tree, so adding one is a single allocation.
 *
 *   | left | right | records in this subtree | name's length | the record's own fields | name |
 *
 * The first four have 32 bits each. The tree's owner holds the root.
 */
import { compareSlices, emptySlice, point, writeSlice, type Slice } from '../../bytes/slice.ts';
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { StoredRecord } from './record.ts';

const LEFT = 0;
const RIGHT = 4;
const SIZE = 8;
const NAME_LENGTH = 12;
/** Where a named record's own fields start. */
export const NAMED_FIELDS = 16;
/** What a tree takes in its owner. */
export const NAME_TREE_BYTES = 4;

type Side = typeof LEFT | typeof RIGHT;

/** A node rotates once a side outweighs the other this many times. */
const LOPSIDED = 3;
/** It rotates twice if the heavy side's inner half outweighs its outer one this many times. */
const BENT = 2;

function opposite(side: Side): Side {
  return side === LEFT ? RIGHT : LEFT;
}

export class NamedRecord extends StoredRecord {
  private readonly lentName = emptySlice();

  constructor(
    heap: Heap,
    private readonly nameAt: number,
  ) {
    super(heap);
  }

  get name(): Slice {
    const { heap, ref } = this;
    const start = offsetOf(ref) + this.nameAt;
    return point(this.lentName, heap.view(ref), start, this.word(NAME_LENGTH));
  }

  create(name: Slice): this {
    this.allocate(this.nameAt, name.length);
    this.setWord(SIZE, 1);
    this.setWord(NAME_LENGTH, name.length);
    writeSlice(name, this.heap.view(this.ref), offsetOf(this.ref) + this.nameAt);
    return this;
  }
}

/** Every method that gives a record gives the same window, so it holds until the next call. */
export class NameTree<T extends NamedRecord> {
  private readonly heap: Heap;

  constructor(
    private readonly owner: StoredRecord,
    private readonly field: number,
    private readonly window: T,
  ) {
    this.heap = owner.heap;
  }

  get size(): number {
    return this.sizeOf(this.root);
  }

  private get root(): Ref {
    return this.owner.word(this.field);
  }

  private set root(node: Ref) {
    this.owner.setWord(this.field, node);
  }

  find(name: Slice): T | undefined {
    for (let node = this.root; node !== NO_REF;) {
      const order = compareSlices(name, this.window.open(node).name);
      if (order === 0) return this.window;
      node = this.read(node, order < 0 ? LEFT : RIGHT);
    }
    return undefined;
  }

  /** The record with `rank` others before it. */
  at(rank: number): T {
    return this.descend(rank, false);
  }

  /** `at`, once the heap has had the chance to move that record. */
  relocate(rank: number): T {
    return this.descend(rank, true);
  }

  /** Adds a record of zeros. The name must be new. */
  add(name: Slice): T {
    const { ref } = this.window.create(name);
    this.root = this.with(this.root, ref, name);
    return this.window.open(ref);
  }

  /** Takes a record out without freeing it, and returns its block. */
  unlink(record: T): Ref {
    const { ref } = record;
    this.root = this.without(this.root, ref, { ...record.name });
    return ref;
  }

  /** Takes out some record without freeing it. What is left is only good for more of this. */
  dismantle(): T | undefined {
    let node = this.root;
    if (node === NO_REF) return undefined;
    while (this.read(node, LEFT) !== NO_REF) node = this.lift(node, LEFT);
    this.root = this.read(node, RIGHT);
    return this.window.open(node);
  }

  private descend(rank: number, relocating: boolean): T {
    let parent: Ref = NO_REF;
    let side: Side = LEFT;
    let node = this.root;
    for (let rest = rank, before; (before = this.sizeOf(this.read(node, LEFT))) !== rest;) {
      side = rest < before ? LEFT : RIGHT;
      if (side === RIGHT) rest -= before + 1;
      parent = node;
      node = this.read(node, side);
    }
    if (relocating) {
      node = this.heap.relocate(node);
      if (parent === NO_REF) this.root = node;
      else this.write(parent, side, node);
    }
    return this.window.open(node);
  }

  private sideFor(name: Slice, node: Ref): Side {
    return compareSlices(name, this.window.open(node).name) < 0 ? LEFT : RIGHT;
  }

  /** This and the methods below return the subtree's new top. */
  private with(node: Ref, added: Ref, name: Slice): Ref {
    if (node === NO_REF) return added;
    const side = this.sideFor(name, node);
    this.write(node, side, this.with(this.read(node, side), added, name));
    return this.balance(node);
  }

  private without(node: Ref, removed: Ref, name: Slice): Ref {
    if (node !== removed) {
      const side = this.sideFor(name, node);
      this.write(node, side, this.without(this.read(node, side), removed, name));
      return this.balance(node);
    }
    const right = this.read(node, RIGHT);
    if (right === NO_REF) return this.read(node, LEFT);
    let heir = right;
    while (this.read(heir, LEFT) !== NO_REF) heir = this.read(heir, LEFT);
    // The removed name is before all on its right, so it too leads to the first of them.
    this.write(heir, RIGHT, this.without(right, heir, name));
    this.write(heir, LEFT, this.read(node, LEFT));
    return this.balance(heir);
  }

  private balance(node: Ref): Ref {
    const heavy = this.weight(node, LEFT) > this.weight(node, RIGHT) ? LEFT : RIGHT;
    const light = opposite(heavy);
    if (this.weight(node, heavy) <= LOPSIDED * this.weight(node, light)) return this.recount(node);
    const child = this.read(node, heavy);
    if (this.weight(child, light) >= BENT * this.weight(child, heavy)) {
      this.write(node, heavy, this.lift(child, light));
    }
    return this.lift(node, heavy);
  }

  /** Rotates a node's child into its place. */
  private lift(node: Ref, side: Side): Ref {
    const child = this.read(node, side);
    this.write(node, side, this.read(child, opposite(side)));
    this.write(child, opposite(side), this.recount(node));
    return this.recount(child);
  }

  private recount(node: Ref): Ref {
    this.write(node, SIZE, this.weight(node, LEFT) + this.weight(node, RIGHT) - 1);
    return node;
  }

  private weight(node: Ref, side: Side): number {
    return this.sizeOf(this.read(node, side)) + 1;
  }

  private sizeOf(node: Ref): number {
    return node === NO_REF ? 0 : this.read(node, SIZE);
  }

  private read(node: Ref, field: number): number {
    return this.heap.view(node).getInt32(offsetOf(node) + field, true);
  }

  private write(node: Ref, field: number, value: number): void {
    this.heap.view(node).setInt32(offsetOf(node) + field, value, true);
  }
}
