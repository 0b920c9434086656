/**
 * An array's slices in order, as a binary trie that keeps only the bits at which their first indexes
 * differ. It is at most 56 deep, is never rebalanced, and needs no memory to remove a slice.
 *
 *   branch:  | 0: 8 bits | bit, from the highest: 8 bits | - | child for 0 | child for 1 |
 *   leaf:    | not 0: 8 bits | - | first index: high, low | the slice's own fields |
 *
 * The root is in the first four bytes of the array's own block.
 */
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';

const ROOT = 0;
const BIT = 1;
const CHILDREN = 4;
export const BRANCH_BYTES = 16;
export const HIGH = 4;
export const LOW = 8;
/** Past every bit of an index. */
const NO_BIT = 64;

/** Of two directions, which is also the side of a branch on which later slices lie. */
export type Direction = typeof UP | typeof DOWN;
export const UP = 1;
export const DOWN = 0;

function bitOf(high: number, low: number, bit: number): number {
  return ((bit < 32 ? high : low) >>> (31 - (bit & 31))) & 1;
}

export class Directory {
  /** Where the last descent found its node: a block, and the place in it. */
  private holder: Ref = NO_REF;
  private place = 0;

  constructor(private readonly heap: Heap) {}

  word(block: Ref, at: number): number {
    return this.heap.view(block).getInt32(offsetOf(block) + at, true);
  }

  setWord(block: Ref, at: number, value: number): void {
    this.heap.view(block).setInt32(offsetOf(block) + at, value, true);
  }

  /** The slice that begins at exactly this index, or `NO_REF`. */
  find(array: Ref, high: number, low: number): Ref {
    for (let node = this.word(array, ROOT); node !== NO_REF;) {
      const view = this.heap.view(node);
      const at = offsetOf(node);
      if (view.getUint8(at) !== 0) {
        const same =
          view.getInt32(at + LOW, true) === low && view.getInt32(at + HIGH, true) === high;
        return same ? node : NO_REF;
      }
      node = view.getInt32(at + CHILDREN + bitOf(high, low, view.getUint8(at + BIT)) * 4, true);
    }
    return NO_REF;
  }

  /** The slice that begins at this index, or else the nearest in a direction, or `NO_REF`. */
  nearest(array: Ref, high: number, low: number, direction: Direction): Ref {
    const leaf = this.descend(array, high, low, NO_BIT);
    const bit = leaf === NO_REF ? NO_BIT : this.difference(leaf, high, low);
    if (bit === NO_BIT) return leaf;
    if (bitOf(high, low, bit) === direction) return this.beyond(array, high, low, bit, direction);
    return this.firstOf(this.descend(array, high, low, bit), direction);
  }

  neighbour(array: Ref, slice: Ref, direction: Direction): Ref {
    return this.beyond(array, this.word(slice, HIGH), this.word(slice, LOW), NO_BIT, direction);
  }

  first(array: Ref): Ref {
    return this.nearest(array, 0, 0, UP);
  }

  /** Adds a slice that is not there yet. If that throws, nothing has changed. */
  add(array: Ref, slice: Ref): void {
    const high = this.word(slice, HIGH);
    const low = this.word(slice, LOW);
    const leaf = this.descend(array, high, low, NO_BIT);
    if (leaf === NO_REF) return this.setWord(array, ROOT, slice);
    const bit = this.difference(leaf, high, low);
    const side = bitOf(high, low, bit);
    const branch = this.heap.allocate(BRANCH_BYTES);
    this.setWord(branch, 0, bit << (BIT * 8));
    this.setWord(branch, CHILDREN + side * 4, slice);
    this.setWord(branch, CHILDREN + (1 - side) * 4, this.descend(array, high, low, bit));
    this.setWord(this.holder, this.place, branch);
  }

  remove(array: Ref, slice: Ref): void {
    const high = this.word(slice, HIGH);
    const low = this.word(slice, LOW);
    this.descend(array, high, low, NO_BIT);
    const { holder: branch, place } = this;
    if (branch === array) return this.setWord(array, ROOT, NO_REF);
    const sibling = this.word(branch, place === CHILDREN ? CHILDREN + 4 : CHILDREN);
    this.descend(array, high, low, this.bitAt(branch));
    this.setWord(this.holder, this.place, sibling);
    this.heap.free(branch);
  }

  /** Offers a slice and the branches above it to `Heap.relocate`, and returns where it now is. */
  relocate(array: Ref, slice: Ref): Ref {
    const high = this.word(slice, HIGH);
    const low = this.word(slice, LOW);
    for (let holder = array, place = ROOT; ;) {
      const node = this.heap.relocate(this.word(holder, place));
      this.setWord(holder, place, node);
      const bit = this.bitAt(node);
      if (bit === NO_BIT) return node;
      holder = node;
      place = CHILDREN + bitOf(high, low, bit) * 4;
    }
  }

  private bitAt(node: Ref): number {
    const head = this.word(node, 0);
    return (head & 0xff) === 0 ? head >> (BIT * 8) : NO_BIT;
  }

  /** The first bit at which a leaf's index is not this one. */
  private difference(leaf: Ref, high: number, low: number): number {
    const upper = this.word(leaf, HIGH) ^ high;
    return upper !== 0 ? Math.clz32(upper) : 32 + Math.clz32(this.word(leaf, LOW) ^ low);
  }

  /** Follows an index through the branches for bits before `limit`. */
  private descend(array: Ref, high: number, low: number, limit: number): Ref {
    let holder = array;
    let place = ROOT;
    let node = this.word(array, ROOT);
    for (let bit; node !== NO_REF && (bit = this.bitAt(node)) < limit;) {
      holder = node;
      place = CHILDREN + bitOf(high, low, bit) * 4;
      node = this.word(holder, place);
    }
    this.holder = holder;
    this.place = place;
    return node;
  }

  /** The first slice past all those under the node at which `descend` stops. */
  private beyond(array: Ref, high: number, low: number, limit: number, direction: Direction): Ref {
    let passed = NO_REF;
    for (let node = this.word(array, ROOT), bit; (bit = this.bitAt(node)) < limit;) {
      const side = bitOf(high, low, bit);
      if (side !== direction) passed = this.word(node, CHILDREN + direction * 4);
      node = this.word(node, CHILDREN + side * 4);
    }
    return passed === NO_REF ? NO_REF : this.firstOf(passed, direction);
  }

  private firstOf(top: Ref, direction: Direction): Ref {
    let node = top;
    while (this.bitAt(node) !== NO_BIT) node = this.word(node, CHILDREN + (1 - direction) * 4);
    return node;
  }
}
