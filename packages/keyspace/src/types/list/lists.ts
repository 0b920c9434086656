import { copyOf, equalSlices, newSlice, writeSlice, type Slice } from '../../bytes/slice.ts';
import { OutOfMemoryError } from '../../errors.ts';
import { NO_REF, type Ref } from '../../memory/address.ts';
import { FINISHED, type Disposal } from '../../memory/reclaimer.ts';
import type { Storage } from '../../storage.ts';
import type { StoredType } from '../../type-registry.ts';
import type { ValueStore } from '../../value-type.ts';
import { Blocks } from './blocks.ts';
import { BLOCKS, Chain, COUNT, FIRST, LAST, NEXT, PREVIOUS, WEIGHT } from './chain.ts';
import { ListCursor } from './cursor.ts';
import { sizeFor, weightOf } from './element.ts';
import { ELEMENT_ALLOWANCE, fitsBlock, fitsHalfBlock } from './fill.ts';

export type ListEnd = 'left' | 'right';

/** Elements by number, such as the arguments of a request. */
export interface ElementSource {
  at(index: number): Slice;
}

const DEFAULT_PLAIN_THRESHOLD = 2 ** 30;

const MAX_LENGTH = 2 ** 32 - 1;
const BLOCKS_PER_STEP = 256;
const ROTATION_BYTES = 256;
const LONG_LIST_BLOCKS = 8;
const MOST_ROOM_AHEAD = 8192;

/**
 * Lists: one packed block while small (`listpack`), and a chain of them beyond (`quicklist`). No
 * edit changes a handle. Indexes count from 0 and have to exist. An element that is given to a list
 * must not lie in that list. When memory runs out, a method throws and leaves the elements alone.
 */
export class Lists implements ValueStore {
  /** In a `quicklist`, an element of at least this many bytes gets a block of its own. */
  plainThreshold: number = DEFAULT_PLAIN_THRESHOLD;

  private readonly chain: Chain;
  private readonly blocks: Blocks;
  private readonly cursor: ListCursor;
  private readonly rotated = newSlice(ROTATION_BYTES);

  constructor(private readonly storage: Storage) {
    this.chain = new Chain(storage.heap);
    this.blocks = new Blocks(this.chain);
    this.cursor = new ListCursor(this.chain);
  }

  /** An empty list. The caller fills it before it goes under a key, or else calls `free`. */
  create(): Ref {
    return this.chain.createList();
  }

  /** Frees a list that no key owns. */
  free(list: Ref): void {
    this.storage.reclaimer.begin(this.dispose(list));
  }

  sizeOf(list: Ref): number {
    return this.chain.lengthOf(list);
  }

  encodingOf(list: Ref): string {
    return this.chain.isPacked(list) ? 'listpack' : 'quicklist';
  }

  blockCount(list: Ref): number {
    return this.chain.get(list, BLOCKS) || Math.min(this.sizeOf(list), 1);
  }

  /** Whether an element of at least `length` bytes passes `test`, among those that share a block. */
  someShared(list: Ref, length: number, test: (element: Slice) => boolean): boolean {
    const { chain, blocks } = this;
    for (let block = chain.get(list, FIRST); block !== NO_REF; block = chain.get(block, NEXT)) {
      const used = chain.usedBy(block);
      if (used < length || chain.get(block, COUNT) === 1) continue;
      for (let offset = 0; used - offset >= length;) {
        const element = blocks.elementAt(block, offset);
        if (element.length >= length && test(element)) return true;
        offset += sizeFor(element.length);
      }
    }
    return false;
  }

  memoryOf(list: Ref, samples: number): number {
    const { chain } = this;
    const count = this.blockCount(list);
    const sampled = Math.min(samples || count, count);
    let bytes = 0;
    for (let i = 0, block = chain.get(list, FIRST); i < sampled; i++) {
      bytes += chain.heap.sizeOf(block);
      block = chain.get(block, NEXT);
    }
    return chain.heap.sizeOf(list) + Math.round((bytes * count) / (sampled || 1));
  }

  copy(list: Ref): Ref {
    const { chain } = this;
    const copy = this.create();
    try {
      for (let from = chain.get(list, FIRST); from !== NO_REF; from = chain.get(from, NEXT)) {
        const block = chain.createBlock(copy, chain.get(copy, LAST), chain.usedBy(from), false);
        this.blocks.copyInto(copy, block, from);
        if (!chain.isPacked(list)) this.unpack(copy);
      }
    } catch (error) {
      this.free(copy);
      throw error;
    }
    return copy;
  }

  /** The cursor counts blocks. Steps grow with it, so that finding the place stays a small part. */
  defragment(list: Ref, cursor: number): number {
    const { chain } = this;
    const end = cursor + Math.max(BLOCKS_PER_STEP, cursor >> 5);
    let block = chain.get(list, FIRST);
    for (let index = 0; index < end && block !== NO_REF; index++) {
      block = chain.get(index < cursor ? block : chain.relocate(list, block), NEXT);
    }
    return block === NO_REF ? 0 : end;
  }

  dispose(list: Ref): Disposal {
    return this.freeSome(list) ? FINISHED : this.freeRest(list);
  }

  /** The one shared cursor, put in front of `index`, which may also be the length. */
  seek(list: Ref, index: number): ListCursor {
    return this.cursor.seek(list, index);
  }

  /** The slice holds until the next call of any method. */
  get(list: Ref, index: number): Slice {
    return this.seek(list, index).next();
  }

  /** The slice holds until the next `peek`, or a change to this list. */
  peek(list: Ref, end: ListEnd): Slice {
    const atFront = end === 'left';
    return this.blocks.edgeOf(this.chain.get(list, atFront ? FIRST : LAST), atFront);
  }

  /** Visits the elements in order. `visit` may use other lists. */
  forEach(list: Ref, visit: (element: Slice) => void): void {
    const length = this.sizeOf(list);
    if (length === 0) return;
    const cursor = new ListCursor(this.chain).seek(list, 0);
    for (let i = 0; i < length; i++) visit(cursor.next());
  }

  push(list: Ref, end: ListEnd, element: Slice): void {
    this.place(list, end, element, this.prepare(list, 1, element.length));
  }

  /** Pushes the elements from `first` up to, but not including, `stop`: all of them or none. */
  pushAll(list: Ref, end: ListEnd, source: ElementSource, first: number, stop: number): void {
    if (stop - first === 1) return this.push(list, end, source.at(first));
    let bytes = 0;
    for (let i = first; i < stop; i++) bytes += source.at(i).length;
    const packed = this.prepare(list, stop - first, bytes);
    let next = first;
    try {
      for (; next < stop; next++) this.place(list, end, source.at(next), packed);
    } catch (error) {
      this.drop(list, end, next - first);
      throw error;
    }
  }

  /** Removes `count` elements from one end. It never fails. */
  drop(list: Ref, end: ListEnd, count: number): void {
    const { chain } = this;
    for (let left = count; left > 0;) {
      const block = chain.get(list, end === 'left' ? FIRST : LAST);
      const held = chain.get(block, COUNT);
      if (held <= left) {
        chain.removeBlock(list, block);
      } else {
        this.blocks.drop(list, block, left, end === 'left');
        chain.tidy(list, block);
      }
      left -= held;
    }
    this.repack(list);
  }

  /** Moves the element at one end to the other. */
  rotate(list: Ref, from: ListEnd): void {
    if (this.sizeOf(list) === 1) return;
    const element = this.detach(this.peek(list, from));
    const packed = this.prepare(list, 0, element.length - weightOf(element));
    this.place(list, from === 'left' ? 'right' : 'left', element, packed);
    this.drop(list, from, 1);
  }

  /** Inserts next to the first element equal to `pivot`, and returns whether there is one. */
  insertBeside(list: Ref, pivot: Slice, side: ListEnd, element: Slice): boolean {
    const packed = this.prepare(list, 1, element.length);
    const cursor = this.seek(list, 0);
    for (let left = this.sizeOf(list); left > 0; left--) {
      if (!equalSlices(cursor.next(), pivot)) continue;
      if (side === 'left') cursor.previous();
      if (packed) this.blocks.insert(list, cursor.block, cursor.offset, element);
      else this.insert(list, cursor.block, cursor.offset, element);
      return true;
    }
    return false;
  }

  /** Takes the encoding that one more element would need, without adding it. */
  anticipate(list: Ref, element: Slice): void {
    this.prepare(list, 1, element.length);
  }

  set(list: Ref, index: number, element: Slice): void {
    const { chain, blocks } = this;
    const packed = this.prepare(list, 1, element.length);
    const { block, offset } = this.seek(list, index);
    const old = blocks.elementAt(block, offset);
    const weight = chain.get(block, WEIGHT) - weightOf(old) + weightOf(element);
    if (packed || (element.length < this.plainThreshold && this.fits(1, weight))) {
      chain.tidy(list, blocks.replace(list, block, offset, element));
    } else {
      this.insert(list, block, offset + sizeFor(old.length), element);
      const stale = this.seek(list, index);
      blocks.removeAt(list, stale.block, stale.offset);
      chain.tidy(list, stale.block);
    }
    this.repack(list);
  }

  /** Removes up to `limit` equal elements, counted from one end, and returns how many it did. */
  removeEqual(list: Ref, element: Slice, limit: number, from: ListEnd): number {
    const { chain } = this;
    const forward = from === 'left';
    let removed = 0;
    let block = chain.get(list, forward ? FIRST : LAST);
    while (block !== NO_REF && removed < limit) {
      const following = chain.get(block, forward ? NEXT : PREVIOUS);
      const found = this.blocks.removeEqual(list, block, element, limit - removed, forward);
      if (found > 0) chain.tidy(list, block);
      removed += found;
      block = following;
    }
    if (removed > 0) this.repack(list);
    return removed;
  }

  private fits(count: number, weight: number): boolean {
    return fitsBlock(this.storage.limits.listMaxListpackSize, count, weight);
  }

  /** Readies a list to grow, and returns whether it stays a `listpack`. */
  private prepare(list: Ref, count: number, bytes: number): boolean {
    const { chain } = this;
    const length = this.sizeOf(list) + count;
    if (length > MAX_LENGTH) throw new OutOfMemoryError(bytes);
    if (!chain.isPacked(list)) return false;
    const block = chain.get(list, FIRST);
    if (this.fits(length, bytes + (block === NO_REF ? 0 : chain.get(block, WEIGHT)))) return true;
    if (block !== NO_REF) this.unpack(list);
    return false;
  }

  /** Makes a list that is not empty a `quicklist`, whatever its size. */
  unpack(list: Ref): void {
    if (this.chain.isPacked(list)) this.chain.set(list, BLOCKS, 1);
  }

  private repack(list: Ref): void {
    const { chain } = this;
    if (chain.get(list, BLOCKS) !== 1) return;
    const block = chain.get(list, FIRST);
    const fill = this.storage.limits.listMaxListpackSize;
    if (!fitsHalfBlock(fill, this.sizeOf(list), chain.get(block, WEIGHT))) return;
    if (!this.isPlain(block)) chain.set(list, BLOCKS, 0);
  }

  private isPlain(block: Ref): boolean {
    if (this.chain.get(block, COUNT) !== 1) return false;
    return this.blocks.elementAt(block, 0).length >= this.plainThreshold;
  }

  private admits(block: Ref, element: Slice): boolean {
    if (block === NO_REF || element.length >= this.plainThreshold) return false;
    const weight = this.chain.get(block, WEIGHT) + element.length + ELEMENT_ALLOWANCE;
    return this.fits(this.chain.get(block, COUNT) + 1, weight) && !this.isPlain(block);
  }

  private place(list: Ref, end: ListEnd, element: Slice, packed: boolean): void {
    const { chain } = this;
    const atFront = end === 'left';
    const edge = chain.get(list, atFront ? FIRST : LAST);
    if (packed ? edge !== NO_REF : this.admits(edge, element)) {
      return this.blocks.push(list, edge, element, atFront);
    }
    // A long list is likely to fill this block as it did the last, so growing by steps is spared.
    const likely = chain.get(list, BLOCKS) >= LONG_LIST_BLOCKS ? chain.usedBy(edge) : 0;
    const room = Math.max(sizeFor(element.length), Math.min(likely, MOST_ROOM_AHEAD));
    const block = chain.createBlock(list, atFront ? NO_REF : edge, room, atFront);
    this.blocks.push(list, block, element, atFront);
    if (!packed) this.unpack(list);
    if (edge !== NO_REF) chain.seal(list, edge);
  }

  /** Inserts anywhere in a `quicklist`. */
  private insert(list: Ref, block: Ref, offset: number, element: Slice): void {
    const { chain, blocks } = this;
    if (this.admits(block, element)) return blocks.insert(list, block, offset, element);
    const previous = chain.get(block, PREVIOUS);
    const next = chain.get(block, NEXT);
    if (offset === 0) return this.insertBetween(list, previous, block, element);
    if (offset === chain.usedBy(block)) return this.insertBetween(list, block, next, element);
    blocks.split(list, block, offset);
    this.insertBetween(list, block, chain.get(block, NEXT), element);
    // Without these, splits would wear a list down to blocks of one element.
    if (previous !== NO_REF) this.mergeIfSmall(list, previous, chain.get(previous, NEXT));
    if (next !== NO_REF) this.mergeIfSmall(list, chain.get(next, PREVIOUS), next);
  }

  private insertBetween(list: Ref, left: Ref, right: Ref, element: Slice): void {
    const { chain, blocks } = this;
    if (this.admits(left, element)) return blocks.push(list, left, element, false);
    if (this.admits(right, element)) return blocks.push(list, right, element, true);
    const block = chain.createBlock(list, left, sizeFor(element.length), false);
    blocks.push(list, block, element, false);
  }

  private mergeIfSmall(list: Ref, left: Ref, right: Ref): void {
    const { chain } = this;
    const count = chain.get(left, COUNT) + chain.get(right, COUNT);
    const weight = chain.get(left, WEIGHT) + chain.get(right, WEIGHT);
    if (!this.fits(count, weight) || this.isPlain(left) || this.isPlain(right)) return;
    try {
      this.blocks.merge(list, left);
    } catch (error) {
      // The insertion is done, and holds without the merge.
      if (!(error instanceof OutOfMemoryError)) throw error;
    }
  }

  /** A copy of an element that outlasts a move of its block. */
  private detach(element: Slice): Slice {
    if (element.length > ROTATION_BYTES) return copyOf(element);
    writeSlice(element, this.rotated.view, 0);
    this.rotated.length = element.length;
    return this.rotated;
  }

  /** Takes one step of freeing a list, and returns whether it was the last. */
  private freeSome(list: Ref): boolean {
    const { chain } = this;
    for (let i = 0; i < BLOCKS_PER_STEP; i++) {
      const block = chain.get(list, FIRST);
      if (block === NO_REF) {
        chain.heap.free(list);
        return true;
      }
      chain.removeBlock(list, block);
    }
    return false;
  }

  private *freeRest(list: Ref): Disposal {
    do yield;
    while (!this.freeSome(list));
  }
}

export const STORED_LIST: StoredType<Lists> = {
  name: 'list',
  createStore: (storage) => new Lists(storage),
};
