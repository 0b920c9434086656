/**
 * The blocks of a relation: one for each name, and one for each pair of a name and a holder.
 *
 *   name: | all names | queue | hash | space | first pair | pair count | length | bytes |
 *   pair: | the name's pairs | the holder's pairs | name | holder's id: 31 bits, mark: 1 bit |
 *
 * The first two fields of each are its places in lists.
 */
import { point, standsAt, writeSlice, type Slice } from '../bytes/slice.ts';
import { NO_REF, offsetOf, type Ref } from '../memory/address.ts';
import type { Heap } from '../memory/heap.ts';
import { CHAIN_BYTES, Chains } from './chains.ts';

/** A name in a relation. It holds until the name's last pair goes, or the defragmenter runs. */
export type NameRef = Ref;

export const PAIR_BYTES = 24;

const HASH = 16;
const SPACE = 20;
const FIRST_PAIR = 24;
const PAIR_COUNT = 28;
const LENGTH = 32;
const BYTES = 36;

const NAME = 16;
const HOLDER = 20;

export class Records {
  readonly allNames: Chains;
  readonly queue: Chains;
  readonly byName: Chains;
  readonly byHolder: Chains;

  constructor(private readonly heap: Heap) {
    this.allNames = this.byName = new Chains(heap, 0);
    this.queue = this.byHolder = new Chains(heap, CHAIN_BYTES);
  }

  newName(bytes: Slice, space: number, hash: number): NameRef {
    const name = this.heap.allocate(BYTES + bytes.length);
    this.queue.detach(name);
    this.set(name, HASH, hash);
    this.set(name, SPACE, space);
    this.setPairs(name, NO_REF, 0);
    this.set(name, LENGTH, bytes.length);
    writeSlice(bytes, this.heap.view(name), offsetOf(name) + BYTES);
    return name;
  }

  isNamed(name: NameRef, bytes: Slice, space: number): boolean {
    if (this.get(name, LENGTH) !== bytes.length || this.spaceOf(name) !== space) return false;
    return standsAt(bytes, this.heap.view(name), offsetOf(name) + BYTES);
  }

  bytesOf(name: NameRef, into: Slice): Slice {
    return point(into, this.heap.view(name), offsetOf(name) + BYTES, this.get(name, LENGTH));
  }

  hashOf(name: NameRef): number {
    return this.get(name, HASH);
  }

  spaceOf(name: NameRef): number {
    return this.get(name, SPACE);
  }

  firstPair(name: NameRef): Ref {
    return this.get(name, FIRST_PAIR);
  }

  pairCount(name: NameRef): number {
    return this.get(name, PAIR_COUNT);
  }

  setPairs(name: NameRef, first: Ref, count: number): void {
    this.set(name, FIRST_PAIR, first);
    this.set(name, PAIR_COUNT, count);
  }

  newPair(name: NameRef, id: number, marked: boolean): Ref {
    const pair = this.heap.allocate(PAIR_BYTES);
    this.setName(pair, name);
    this.set(pair, HOLDER, (id << 1) | (marked ? 1 : 0));
    return pair;
  }

  nameOf(pair: Ref): NameRef {
    return this.get(pair, NAME);
  }

  setName(pair: Ref, name: NameRef): void {
    this.set(pair, NAME, name);
  }

  idOf(pair: Ref): number {
    return this.get(pair, HOLDER) >> 1;
  }

  isMarked(pair: Ref): boolean {
    return (this.get(pair, HOLDER) & 1) === 1;
  }

  private get(block: Ref, field: number): number {
    return this.heap.view(block).getInt32(offsetOf(block) + field, true);
  }

  private set(block: Ref, field: number, value: number): void {
    this.heap.view(block).setInt32(offsetOf(block) + field, value, true);
  }
}
