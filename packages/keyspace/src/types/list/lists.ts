import { copyOf, equalSlices, newSlice, writeSlice, type Slice } from '../../bytes/slice.ts';
import type { Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { FINISHED, type Disposal } from '../../memory/reclaimer.ts';
import type { Storage } from '../../storage.ts';
import type { StoredType } from '../../type-registry.ts';
import type { ValueStore } from '../../value-type.ts';
import { Chain } from './chain.ts';
import { ChainedLists, type ElementSource } from './chained.ts';
import { ListCursor } from './cursor.ts';
import { sizeFor } from './element.ts';
import { fitsBlock } from './fill.ts';
import { MOST_SHORT_BYTES, ShortLists } from './short.ts';

export type ListEnd = 'left' | 'right';

const ROTATION_BYTES = 256;

/**
 * Lists: a single block while short, and a chain of blocks beyond. A method that returns a `Ref`
 * may have moved the list. Indexes count from 0 and have to exist. An element that is given to a
 * list must not lie in that list. When memory runs out, a method throws and leaves the elements and
 * the handle alone.
 */
export class Lists implements ValueStore {
  private readonly heap: Heap;
  private readonly chain: Chain;
  private readonly short: ShortLists;
  private readonly chained: ChainedLists;
  private readonly cursor: ListCursor;
  private readonly rotated = newSlice(ROTATION_BYTES);

  constructor(private readonly storage: Storage) {
    this.heap = storage.heap;
    this.chain = new Chain(storage.heap);
    this.short = new ShortLists(storage.heap);
    this.cursor = new ListCursor(this.chain);
    this.chained = new ChainedLists(storage, this.chain, this.cursor);
  }

  /** In a `quicklist`, an element of at least this many bytes gets a block of its own. */
  set plainThreshold(bytes: number) {
    this.chained.plainThreshold = bytes;
  }

  /** An empty list. The caller fills it before it goes under a key, or else calls `free`. */
  create(): Ref {
    return this.short.create();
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
    return this.chain.blockCount(list);
  }

  /** Whether an element of at least `length` bytes passes `test`, among those that share a block. */
  someShared(list: Ref, length: number, test: (element: Slice) => boolean): boolean {
    if (!this.short.isShort(list)) return this.chained.someShared(list, length, test);
    if (this.short.usedBy(list) < length || this.sizeOf(list) === 1) return false;
    const cursor = this.seek(list, 0);
    for (let left = this.sizeOf(list); left > 0; left--) {
      const element = cursor.next();
      if (element.length >= length && test(element)) return true;
    }
    return false;
  }

  memoryOf(list: Ref, samples: number): number {
    return this.short.isShort(list) ? this.heap.sizeOf(list) : this.chained.memoryOf(list, samples);
  }

  copy(list: Ref): Ref {
    return this.short.isShort(list) ? this.heap.duplicate(list) : this.chained.copy(list);
  }

  defragment(list: Ref, cursor: number): number {
    return this.short.isShort(list) ? 0 : this.chained.defragment(list, cursor);
  }

  dispose(list: Ref): Disposal {
    if (!this.short.isShort(list)) return this.chained.dispose(list);
    this.heap.free(list);
    return FINISHED;
  }

  /** The one shared cursor, put in front of `index`, which may also be the length. */
  seek(list: Ref, index: number): ListCursor {
    return this.place(this.cursor, list, index);
  }

  /** The slice holds until the next call of any method. */
  get(list: Ref, index: number): Slice {
    return this.seek(list, index).next();
  }

  /** The slice holds until the next `peek`, or a change to this list. */
  peek(list: Ref, end: ListEnd): Slice {
    if (this.short.isShort(list)) return this.short.edgeOf(list, end === 'left');
    return this.chained.edgeOf(list, end === 'left');
  }

  /** Visits the elements in order. `visit` may use other lists. */
  forEach(list: Ref, visit: (element: Slice) => void): void {
    const length = this.sizeOf(list);
    if (length === 0) return;
    const cursor = this.place(new ListCursor(this.chain), list, 0);
    for (let i = 0; i < length; i++) visit(cursor.next());
  }

  push(list: Ref, end: ListEnd, element: Slice): Ref {
    if (this.short.isShort(list)) return this.pushToShort(list, element, end === 'left');
    this.chained.push(list, element, end === 'left');
    return list;
  }

  /** Pushes the elements from `first` up to, but not including, `stop`: all of them or none. */
  pushAll(list: Ref, end: ListEnd, source: ElementSource, first: number, stop: number): Ref {
    const { short } = this;
    let bytes = 0;
    for (let i = first; i < stop; i++) bytes += source.at(i).length;
    const size = bytes + (stop - first) * sizeFor(0);
    if (short.isShort(list) && this.staysShort(list, stop - first, size)) {
      const grown = short.reserve(list, size);
      for (let i = first; i < stop; i++) short.push(grown, source.at(i), end === 'left');
      return grown;
    }
    const chained = this.asChain(list);
    try {
      this.chained.pushAll(chained, end === 'left', source, first, stop, bytes);
    } catch (error) {
      this.keep(list, chained);
      throw error;
    }
    return this.keep(chained, list);
  }

  /** Removes `count` elements from one end. It never fails. */
  drop(list: Ref, end: ListEnd, count: number): void {
    if (this.short.isShort(list)) this.short.drop(list, count, end === 'left');
    else this.chained.drop(list, count, end === 'left');
  }

  /** Moves the element at one end to the other. */
  rotate(list: Ref, from: ListEnd): Ref {
    if (this.sizeOf(list) === 1) return list;
    const { short } = this;
    const element = this.detach(this.peek(list, from));
    if (short.isShort(list) && this.staysShort(list, 0, 0)) {
      short.drop(list, 1, from === 'left');
      short.push(list, element, from !== 'left');
      return list;
    }
    const chained = this.asChain(list);
    try {
      this.chained.rotate(chained, element, from === 'left');
    } catch (error) {
      this.keep(list, chained);
      throw error;
    }
    return this.keep(chained, list);
  }

  /** Takes the form and encoding that one more element would need, without adding it. */
  anticipate(list: Ref, element: Slice): Ref {
    const size = sizeFor(element.length);
    if (this.short.isShort(list) && this.staysShort(list, 1, size)) {
      return this.short.reserve(list, size);
    }
    const chained = this.keep(this.asChain(list), list);
    this.chained.prepare(chained, 1, element.length);
    return chained;
  }

  /** After `anticipate`: inserts next to the first element equal to `pivot`, if there is one. */
  insertBeside(list: Ref, pivot: Slice, side: ListEnd, element: Slice): boolean {
    const cursor = this.seek(list, 0);
    for (let left = this.sizeOf(list); left > 0; left--) {
      if (!equalSlices(cursor.next(), pivot)) continue;
      if (side === 'left') cursor.previous();
      if (this.short.isShort(list)) this.short.insert(list, cursor.offset, element);
      else this.chained.insertAt(list, cursor, element);
      return true;
    }
    return false;
  }

  /** After `anticipate`: replaces an element. */
  set(list: Ref, index: number, element: Slice): void {
    if (!this.short.isShort(list)) return this.chained.set(list, index, element);
    const { offset } = this.seek(list, index);
    this.short.removeAt(list, offset);
    this.short.insert(list, offset, element);
  }

  /** Removes up to `limit` equal elements, counted from one end, and returns how many it did. */
  removeEqual(list: Ref, element: Slice, limit: number, from: ListEnd): number {
    const form = this.short.isShort(list) ? this.short : this.chained;
    return form.removeEqual(list, element, limit, from === 'left');
  }

  /** Makes a list that is not empty a `quicklist`, whatever its size. */
  unpack(list: Ref): Ref {
    const chained = this.keep(this.asChain(list), list);
    this.chained.unpack(chained);
    return chained;
  }

  private place(cursor: ListCursor, list: Ref, index: number): ListCursor {
    const { short } = this;
    if (!short.isShort(list)) return cursor.seek(list, index);
    return cursor.seekShort(list, short.startOf(list), short.usedBy(list), index);
  }

  /** So few bytes are within any limit on a listpack's bytes, so only the count is held against it. */
  private staysShort(list: Ref, count: number, size: number): boolean {
    if (this.short.usedBy(list) + size > MOST_SHORT_BYTES) return false;
    return fitsBlock(this.storage.limits.listMaxListpackSize, this.sizeOf(list) + count, 0);
  }

  private pushToShort(list: Ref, element: Slice, atFront: boolean): Ref {
    const size = sizeFor(element.length);
    if (this.staysShort(list, 1, size)) {
      const grown = this.short.reserve(list, size);
      this.short.push(grown, element, atFront);
      return grown;
    }
    const chained = this.asChain(list);
    try {
      this.chained.push(chained, element, atFront);
    } catch (error) {
      this.keep(list, chained);
      throw error;
    }
    return this.keep(chained, list);
  }

  /** A chained copy of a short list, or else the list itself. `keep` then chooses between them. */
  private asChain(list: Ref): Ref {
    if (!this.short.isShort(list)) return list;
    return this.chained.create(this.seek(list, 0), this.sizeOf(list), this.short.usedBy(list));
  }

  private keep(kept: Ref, other: Ref): Ref {
    if (other !== kept) this.free(other);
    return kept;
  }

  /** A copy of an element that outlasts a move of its block. */
  private detach(element: Slice): Slice {
    if (element.length > ROTATION_BYTES) return copyOf(element);
    writeSlice(element, this.rotated.view, 0);
    this.rotated.length = element.length;
    return this.rotated;
  }
}

export const STORED_LIST: StoredType<Lists> = {
  name: 'list',
  createStore: (storage) => new Lists(storage),
};
