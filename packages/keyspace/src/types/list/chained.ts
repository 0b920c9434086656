import type { Slice } from '../../bytes/slice.ts';
import { OutOfMemoryError } from '../../errors.ts';
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import { FINISHED, type Disposal } from '../../memory/reclaimer.ts';
import type { Storage } from '../../storage.ts';
import { Blocks } from './blocks.ts';
import { BLOCKS, COUNT, FIRST, LAST, NEXT, PREVIOUS, WEIGHT, type Chain } from './chain.ts';
import type { ListCursor } from './cursor.ts';
import { sizeFor, weightOf } from './element.ts';
import { ELEMENT_ALLOWANCE, fitsBlock, fitsHalfBlock } from './fill.ts';

/** Elements by number, such as the arguments of a request. */
export interface ElementSource {
  at(index: number): Slice;
}

const DEFAULT_PLAIN_THRESHOLD = 2 ** 30;

const MAX_LENGTH = 2 ** 32 - 1;
const BLOCKS_PER_STEP = 256;
const LONG_LIST_BLOCKS = 8;
const MOST_ROOM_AHEAD = 8192;

/**
 * Lists that are not short: one packed block up to Redis's limit (`listpack`), and a chain of them
 * beyond (`quicklist`). No edit changes a handle. `Lists` describes the methods.
 */
export class ChainedLists {
  plainThreshold: number = DEFAULT_PLAIN_THRESHOLD;

  private readonly blocks: Blocks;

  constructor(
    private readonly storage: Storage,
    private readonly chain: Chain,
    private readonly cursor: ListCursor,
  ) {
    this.blocks = new Blocks(chain);
  }

  /** A `listpack` of a cursor's next `count` elements, which take `size` bytes. */
  create(from: ListCursor, count: number, size: number): Ref {
    const list = this.chain.createList();
    try {
      for (let i = 0; i < count; i++) this.place(list, from.next(), false, true, size);
    } catch (error) {
      this.free(list);
      throw error;
    }
    return list;
  }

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
    const count = chain.blockCount(list);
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
    const copy = chain.createList();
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

  edgeOf(list: Ref, atFront: boolean): Slice {
    return this.blocks.edgeOf(this.chain.get(list, atFront ? FIRST : LAST), atFront);
  }

  push(list: Ref, element: Slice, atFront: boolean): void {
    this.place(list, element, atFront, this.prepare(list, 1, element.length), 0);
  }

  /** `bytes` is the sum of the elements' lengths. */
  pushAll(
    list: Ref,
    atFront: boolean,
    source: ElementSource,
    first: number,
    stop: number,
    bytes: number,
  ): void {
    const packed = this.prepare(list, stop - first, bytes);
    const room = packed ? bytes + (stop - first) * sizeFor(0) : 0;
    let next = first;
    try {
      for (; next < stop; next++) this.place(list, source.at(next), atFront, packed, room);
    } catch (error) {
      this.drop(list, next - first, atFront);
      throw error;
    }
  }

  drop(list: Ref, count: number, atFront: boolean): void {
    const { chain } = this;
    for (let left = count; left > 0;) {
      const block = chain.get(list, atFront ? FIRST : LAST);
      const held = chain.get(block, COUNT);
      if (held <= left) {
        chain.removeBlock(list, block);
      } else {
        this.blocks.drop(list, block, left, atFront);
        chain.tidy(list, block);
      }
      left -= held;
    }
    if (chain.get(list, BLOCKS) === 1) this.repack(list);
  }

  /** `element` is a copy of the one that moves. */
  rotate(list: Ref, element: Slice, fromFront: boolean): void {
    const packed = this.prepare(list, 0, element.length - weightOf(element));
    this.place(list, element, !fromFront, packed, 0);
    this.drop(list, 1, fromFront);
  }

  insertAt(list: Ref, { block, offset }: ListCursor, element: Slice): void {
    if (this.chain.isPacked(list)) this.blocks.insert(list, block, offset, element);
    else this.insert(list, block, offset, element);
  }

  set(list: Ref, index: number, element: Slice): void {
    const { chain, blocks } = this;
    const packed = chain.isPacked(list);
    const { block, offset } = this.cursor.seek(list, index);
    const old = blocks.elementAt(block, offset);
    const weight = chain.get(block, WEIGHT) - weightOf(old) + weightOf(element);
    if (packed || (element.length < this.plainThreshold && this.fits(1, weight))) {
      chain.tidy(list, blocks.replace(list, block, offset, element));
    } else {
      this.insert(list, block, offset + sizeFor(old.length), element);
      const stale = this.cursor.seek(list, index);
      blocks.removeAt(list, stale.block, stale.offset);
      chain.tidy(list, stale.block);
    }
    this.repack(list);
  }

  removeEqual(list: Ref, element: Slice, limit: number, forward: boolean): number {
    const { chain } = this;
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

  /** Readies a list to grow, and returns whether it stays a `listpack`. */
  prepare(list: Ref, count: number, bytes: number): boolean {
    const { chain } = this;
    const length = chain.lengthOf(list) + count;
    if (length > MAX_LENGTH) throw new OutOfMemoryError(bytes);
    if (!chain.isPacked(list)) return false;
    const block = chain.get(list, FIRST);
    if (this.fits(length, bytes + (block === NO_REF ? 0 : chain.get(block, WEIGHT)))) return true;
    if (block !== NO_REF) this.unpack(list);
    return false;
  }

  unpack(list: Ref): void {
    if (this.chain.isPacked(list)) this.chain.set(list, BLOCKS, 1);
  }

  private free(list: Ref): void {
    this.storage.reclaimer.begin(this.dispose(list));
  }

  private fits(count: number, weight: number): boolean {
    return fitsBlock(this.storage.limits.listMaxListpackSize, count, weight);
  }

  private repack(list: Ref): void {
    const { chain } = this;
    if (chain.get(list, BLOCKS) !== 1) return;
    const block = chain.get(list, FIRST);
    const fill = this.storage.limits.listMaxListpackSize;
    if (!fitsHalfBlock(fill, chain.lengthOf(list), chain.get(block, WEIGHT))) return;
    if (!this.isPlain(block)) chain.set(list, BLOCKS, 0);
  }

  private isPlain(block: Ref): boolean {
    if (this.chain.get(block, COUNT) !== 1) return false;
    return this.blocks.elementAt(block, 0).length >= this.plainThreshold;
  }

  private admits(block: Ref, element: Slice): boolean {
    if (block === NO_REF || element.length >= this.plainThreshold) return false;
    const view = this.chain.heap.view(block);
    const count = view.getInt32(offsetOf(block) + COUNT, true);
    const weight = view.getInt32(offsetOf(block) + WEIGHT, true) + element.length;
    return this.fits(count + 1, weight + ELEMENT_ALLOWANCE) && (count > 1 || !this.isPlain(block));
  }

  /** If that takes a new block, it has at least `room` bytes. */
  private place(list: Ref, element: Slice, atFront: boolean, packed: boolean, room: number): void {
    const edge = this.chain.get(list, atFront ? FIRST : LAST);
    if (packed ? edge !== NO_REF : this.admits(edge, element)) {
      return this.blocks.push(list, edge, element, atFront);
    }
    this.extend(list, edge, element, atFront, room);
    if (!packed) this.unpack(list);
  }

  private extend(list: Ref, edge: Ref, element: Slice, atFront: boolean, least: number): void {
    const { chain } = this;
    // A long list is likely to fill this block as it did the last, so growing by steps is spared.
    const likely = chain.get(list, BLOCKS) >= LONG_LIST_BLOCKS ? chain.usedBy(edge) : 0;
    const room = Math.max(least, sizeFor(element.length), Math.min(likely, MOST_ROOM_AHEAD));
    const block = chain.createBlock(list, atFront ? NO_REF : edge, room, atFront);
    this.blocks.push(list, block, element, atFront);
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
