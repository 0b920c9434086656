import { emptySlice, type Slice } from '../bytes/slice.ts';
import { NO_REF, type Ref } from '../memory/address.ts';
import type { Heap } from '../memory/heap.ts';
import type { Storage } from '../storage.ts';
import { HASH_LIMIT } from '../table/hasher.ts';
import { Holders } from './holders.ts';
import { IndexTable } from './index-table.ts';
import { PAIR_BYTES, Records, type NameRef } from './records.ts';

/** What a pair and its name take in their tables, on average. */
const SLOTS_BYTES = 22;

/** A hash that is as hard to predict as the one that it is made from. */
function combine(hash: number, small: number): number {
  const combined = (hash ^ Math.imul(small, 0x9e3779b1)) & HASH_LIMIT;
  return combined === HASH_LIMIT ? 0 : combined;
}

/**
 * Which holders have which names, as clients have channels. Names and pairs lie on the heap, and
 * only a holder costs an object. A name is some bytes in a numbered space, such as a database, and
 * exists while somebody has it. Every list is in the order of arrival.
 */
export class Relation<Holder> {
  private readonly heap: Heap;
  private readonly records: Records;
  private readonly names: IndexTable;
  private readonly pairs: IndexTable;
  private readonly holders = new Holders<Holder>();
  private readonly namesInSpace: number[] = [];
  private firstName: NameRef = NO_REF;
  private firstQueued: NameRef = NO_REF;
  private nameBytes = 0;
  /** The pair that `visitHolders` comes to next. */
  private upcoming: Ref = NO_REF;

  constructor(private readonly storage: Storage) {
    this.heap = storage.heap;
    this.records = new Records(storage.heap);
    this.names = new IndexTable(storage.tables);
    this.pairs = new IndexTable(storage.tables);
    storage.relations.push(this);
  }

  /** The number of names. */
  get size(): number {
    return this.names.size;
  }

  get pairCount(): number {
    return this.pairs.size;
  }

  /** All that it takes on the heap. */
  get bytes(): number {
    return this.nameBytes + this.pairs.size * PAIR_BYTES + this.names.bytes + this.pairs.bytes;
  }

  /** The first of all names, or `NO_REF`. */
  get oldest(): NameRef {
    return this.firstName;
  }

  after(name: NameRef): NameRef {
    return this.records.allNames.next(name);
  }

  find(bytes: Slice, space = 0): NameRef {
    return this.size === 0 ? NO_REF : this.findName(bytes, space, this.hashOf(bytes, space));
  }

  read(name: NameRef, into: Slice = emptySlice()): Slice {
    return this.records.bytesOf(name, into);
  }

  spaceOf(name: NameRef): number {
    return this.records.spaceOf(name);
  }

  /** `visit` must not add or remove anything. */
  visitSpace(space: number, visit: (name: NameRef) => void): void {
    let left = this.namesInSpace[space] ?? 0;
    for (let name = this.firstName; left > 0; name = this.after(name)) {
      if (this.spaceOf(name) !== space) continue;
      left--;
      visit(name);
    }
  }

  holderCount(name: NameRef): number {
    return name === NO_REF ? 0 : this.records.pairCount(name);
  }

  firstHolder(name: NameRef): Holder {
    return this.holderOf(this.records.firstPair(name));
  }

  holdersOf(name: NameRef): Holder[] {
    const { records } = this;
    const holders: Holder[] = [];
    for (let pair = records.firstPair(name); pair !== NO_REF; pair = records.byName.next(pair)) {
      holders.push(this.holderOf(pair));
    }
    return holders;
  }

  /**
   * Visits a name's holders until `visit` returns false, and no more of them than it has now.
   * `visit` may add and remove pairs, but not call this again.
   */
  visitHolders(name: NameRef, visit: (holder: Holder) => boolean): void {
    this.upcoming = this.records.firstPair(name);
    for (let left = this.holderCount(name); left > 0 && this.upcoming !== NO_REF; left--) {
      const holder = this.holderOf(this.upcoming);
      this.upcoming = this.records.byName.next(this.upcoming);
      if (!visit(holder)) break;
    }
    this.upcoming = NO_REF;
  }

  countOf(holder: Holder): number {
    return this.holders.of(holder)?.count ?? 0;
  }

  /** A holder's share of the memory. A name counts in full for each of its holders. */
  bytesOf(holder: Holder): number {
    return this.holders.of(holder)?.bytes ?? 0;
  }

  /** The first of a holder's names, or `NO_REF`. */
  oldestOf(holder: Holder): NameRef {
    const holding = this.holders.of(holder);
    return holding === undefined ? NO_REF : this.records.nameOf(holding.firstPair);
  }

  /** Whether all of a holder's names pass a test, which must not add or remove anything. */
  everyName(holder: Holder, test: (name: NameRef, marked: boolean) => boolean): boolean {
    const { records } = this;
    let pair = this.holders.of(holder)?.firstPair ?? NO_REF;
    while (pair !== NO_REF && test(records.nameOf(pair), records.isMarked(pair))) {
      pair = records.byHolder.next(pair);
    }
    return pair === NO_REF;
  }

  /** Returns whether the pair is new. If this throws for lack of memory, nothing has changed. */
  add(holder: Holder, bytes: Slice, space = 0, marked = false): boolean {
    const { records, holders } = this;
    const hash = this.hashOf(bytes, space);
    const known = holders.of(holder);
    const id = known?.id ?? holders.nextId;
    let name = this.findName(bytes, space, hash);
    if (name === NO_REF) name = this.addName(bytes, space, hash);
    else if (this.findPair(name, id) !== NO_REF) return false;
    let pair = NO_REF;
    try {
      pair = records.newPair(name, id, marked);
      this.pairs.insert(combine(hash, id), pair);
    } catch (error) {
      if (pair !== NO_REF) this.heap.free(pair);
      if (records.pairCount(name) === 0) this.dropName(name);
      throw error;
    }
    const first = records.byName.append(records.firstPair(name), pair);
    records.setPairs(name, first, records.pairCount(name) + 1);
    const holding = known ?? holders.add(holder);
    holding.firstPair = records.byHolder.append(holding.firstPair, pair);
    holding.count++;
    holding.bytes += this.shareOf(name);
    return true;
  }

  /** Whether there is such a pair. The name may be `NO_REF`. */
  has(holder: Holder, name: NameRef): boolean {
    return this.pairOf(holder, name) !== NO_REF;
  }

  /** Removes a pair if there is one. The name may be `NO_REF`. */
  remove(holder: Holder, name: NameRef): void {
    const pair = this.pairOf(holder, name);
    if (pair !== NO_REF) this.dropPair(pair);
  }

  /** Takes from a holder all its names but the `keep` oldest. */
  release(holder: Holder, keep = 0): void {
    const holding = this.holders.of(holder);
    if (holding === undefined) return;
    while (holding.count > keep) this.dropPair(this.records.byHolder.last(holding.firstPair));
  }

  removeName(name: NameRef): void {
    for (let left = this.holderCount(name); left > 0; left--) {
      this.dropPair(this.records.firstPair(name));
    }
  }

  clear(): void {
    while (this.firstName !== NO_REF) this.removeName(this.firstName);
  }

  /** Puts a name in the queue of those that need attention, once. It takes no memory. */
  enqueue(name: NameRef): void {
    const { queue } = this.records;
    if (!queue.isListed(name)) this.firstQueued = queue.append(this.firstQueued, name);
  }

  /** Takes the first name out of the queue, or returns `NO_REF`. */
  dequeue(): NameRef {
    const name = this.firstQueued;
    if (name !== NO_REF) this.firstQueued = this.records.queue.remove(name, name);
    return name;
  }

  /** Offers every block to the heap to move. Between steps the relation may change in any way. */
  *defragment(): Generator<void, void> {
    let cursor = 0;
    while ((cursor = this.names.defragment(cursor, (name) => this.moveName(name))) !== 0) yield;
    while ((cursor = this.pairs.defragment(cursor, (pair) => this.movePair(pair))) !== 0) yield;
  }

  private hashOf(bytes: Slice, space: number): number {
    return combine(this.storage.hasher.hash(bytes), space);
  }

  private holderOf(pair: Ref): Holder {
    return this.holders.withId(this.records.idOf(pair)).holder;
  }

  private shareOf(name: NameRef): number {
    return this.heap.sizeOf(name) + PAIR_BYTES + SLOTS_BYTES;
  }

  private findName(bytes: Slice, space: number, hash: number): NameRef {
    let name = this.names.firstMatch(hash);
    while (name !== NO_REF && !this.records.isNamed(name, bytes, space)) {
      name = this.names.nextMatch(hash);
    }
    return name;
  }

  private pairOf(holder: Holder, name: NameRef): Ref {
    const holding = this.holders.of(holder);
    return holding === undefined || name === NO_REF ? NO_REF : this.findPair(name, holding.id);
  }

  private findPair(name: NameRef, id: number): Ref {
    const { records, pairs } = this;
    const hash = combine(records.hashOf(name), id);
    let pair = pairs.firstMatch(hash);
    while (pair !== NO_REF && (records.nameOf(pair) !== name || records.idOf(pair) !== id)) {
      pair = pairs.nextMatch(hash);
    }
    return pair;
  }

  private addName(bytes: Slice, space: number, hash: number): NameRef {
    const name = this.records.newName(bytes, space, hash);
    try {
      this.names.insert(hash, name);
    } catch (error) {
      this.heap.free(name);
      throw error;
    }
    this.firstName = this.records.allNames.append(this.firstName, name);
    this.namesInSpace[space] = (this.namesInSpace[space] ?? 0) + 1;
    this.nameBytes += this.heap.sizeOf(name);
    return name;
  }

  private dropName(name: NameRef): void {
    const { records } = this;
    const { queue } = records;
    if (queue.isListed(name)) this.firstQueued = queue.remove(this.firstQueued, name);
    this.firstName = records.allNames.remove(this.firstName, name);
    this.names.remove(records.hashOf(name), name);
    this.namesInSpace[records.spaceOf(name)]--;
    this.nameBytes -= this.heap.sizeOf(name);
    this.heap.free(name);
  }

  private dropPair(pair: Ref): void {
    const { records } = this;
    const name = records.nameOf(pair);
    const holding = this.holders.withId(records.idOf(pair));
    if (pair === this.upcoming) this.upcoming = records.byName.next(pair);
    holding.firstPair = records.byHolder.remove(holding.firstPair, pair);
    holding.bytes -= this.shareOf(name);
    if (--holding.count === 0) this.holders.remove(holding);
    const first = records.byName.remove(records.firstPair(name), pair);
    records.setPairs(name, first, records.pairCount(name) - 1);
    this.pairs.remove(combine(records.hashOf(name), holding.id), pair);
    this.heap.free(pair);
    if (first === NO_REF) this.dropName(name);
  }

  private moveName(old: NameRef): NameRef {
    const name = this.heap.relocate(old);
    if (name === old) return old;
    const { records } = this;
    const { queue } = records;
    this.firstName = records.allNames.follow(this.firstName, old, name);
    if (queue.isListed(name)) this.firstQueued = queue.follow(this.firstQueued, old, name);
    for (let pair = records.firstPair(name); pair !== NO_REF; pair = records.byName.next(pair)) {
      records.setName(pair, name);
    }
    return name;
  }

  private movePair(old: Ref): Ref {
    const pair = this.heap.relocate(old);
    if (pair === old) return old;
    const { records } = this;
    const name = records.nameOf(pair);
    const first = records.byName.follow(records.firstPair(name), old, pair);
    records.setPairs(name, first, records.pairCount(name));
    const holding = this.holders.withId(records.idOf(pair));
    holding.firstPair = records.byHolder.follow(holding.firstPair, old, pair);
    return pair;
  }
}
