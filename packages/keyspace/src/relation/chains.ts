/**
 * Doubly linked lists of blocks, each named by its first block. A block has two words for each list
 * that it can be in:
 *
 *   | previous | next |
 *
 * The first block's `previous` is the last block, and the last one's `next` is `NO_REF`.
 */
import { NO_REF, offsetOf, type Ref } from '../memory/address.ts';
import type { Heap } from '../memory/heap.ts';

export const CHAIN_BYTES = 8;

const PREVIOUS = 0;
const NEXT = 4;

/** The lists whose words lie at one offset of their blocks. A change returns the new first block. */
export class Chains {
  constructor(
    private readonly heap: Heap,
    private readonly offset: number,
  ) {}

  next(block: Ref): Ref {
    return this.get(block, NEXT);
  }

  last(first: Ref): Ref {
    return this.get(first, PREVIOUS);
  }

  /** Notes that a block is in no list. */
  detach(block: Ref): void {
    this.set(block, PREVIOUS, NO_REF);
  }

  isListed(block: Ref): boolean {
    return this.get(block, PREVIOUS) !== NO_REF;
  }

  append(first: Ref, block: Ref): Ref {
    this.set(block, NEXT, NO_REF);
    if (first === NO_REF) {
      this.set(block, PREVIOUS, block);
      return block;
    }
    this.set(block, PREVIOUS, this.last(first));
    this.set(this.last(first), NEXT, block);
    this.set(first, PREVIOUS, block);
    return first;
  }

  remove(first: Ref, block: Ref): Ref {
    const previous = this.get(block, PREVIOUS);
    const next = this.next(block);
    this.set(next === NO_REF ? first : next, PREVIOUS, previous);
    this.detach(block);
    if (block === first) return next;
    this.set(previous, NEXT, next);
    return first;
  }

  /** Follows a block that has moved. */
  follow(first: Ref, old: Ref, moved: Ref): Ref {
    const head = first === old ? moved : first;
    if (first !== old) this.set(this.get(moved, PREVIOUS), NEXT, moved);
    const next = this.next(moved);
    this.set(next === NO_REF ? head : next, PREVIOUS, moved);
    return head;
  }

  private get(block: Ref, word: number): Ref {
    return this.heap.view(block).getInt32(offsetOf(block) + this.offset + word, true);
  }

  private set(block: Ref, word: number, value: Ref): void {
    this.heap.view(block).setInt32(offsetOf(block) + this.offset + word, value, true);
  }
}
