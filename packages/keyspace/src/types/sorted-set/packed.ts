/**
 * A small sorted set: its elements in order, in one block.
 *
 *   | PACKED: 8 bits | elements: 24 bits | bytes in use: 32 bits | element | element | ... |
 */
import {
  compareSlices,
  emptySlice,
  equalSlices,
  moveBytes,
  type Slice,
} from '../../bytes/slice.ts';
import { OutOfMemoryError } from '../../errors.ts';
import { offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { FINISHED, type Disposal } from '../../memory/reclaimer.ts';
import { NO_RANK, PACKED, type Encoding, type ScoreVisitor } from './encoding.ts';
import { elementBytes, readElement, scoreBehind, writeElement } from './packed-element.ts';

/** Whatever the configured limits, a set is packed only within these. */
export const MAX_PACKED_SIZE = 2 ** 24 - 1;
export const MAX_PACKED_BYTES = 2 ** 30;

const USED = 4;
const HEADER_BYTES = 8;

export class PackedSortedSets implements Encoding {
  formerScore = NaN;

  private readonly scratch = emptySlice();
  /** Where the element that was last found starts and ends, from the start of its block. */
  private foundStart = 0;
  private foundEnd = 0;

  constructor(private readonly heap: Heap) {}

  create(): Ref {
    const handle = this.heap.allocate(HEADER_BYTES);
    this.setHeader(handle, 0, HEADER_BYTES);
    return handle;
  }

  sizeOf(handle: Ref): number {
    return this.heap.view(handle).getInt32(offsetOf(handle), true) >>> 8;
  }

  bytesOf(handle: Ref): number {
    return this.heap.view(handle).getInt32(offsetOf(handle) + USED, true);
  }

  scoreOf(handle: Ref, member: Slice): number {
    if (this.rankOf(handle, member) === NO_RANK) return NaN;
    return scoreBehind(this.scratch, offsetOf(handle) + this.foundEnd);
  }

  rankOf(handle: Ref, member: Slice): number {
    const { scratch } = this;
    const view = this.heap.view(handle);
    const base = offsetOf(handle);
    const size = this.sizeOf(handle);
    for (let rank = 0, at = base + HEADER_BYTES; rank < size; rank++) {
      const next = readElement(view, at, scratch);
      if (equalSlices(member, scratch)) {
        this.foundStart = at - base;
        this.foundEnd = next - base;
        return rank;
      }
      at = next;
    }
    return NO_RANK;
  }

  countBelowScore(handle: Ref, score: number, orEqual: boolean): number {
    const { scratch } = this;
    const view = this.heap.view(handle);
    const size = this.sizeOf(handle);
    let count = 0;
    for (let at = offsetOf(handle) + HEADER_BYTES; count < size; count++) {
      at = readElement(view, at, scratch);
      const found = scoreBehind(scratch, at);
      if (orEqual ? found > score : found >= score) break;
    }
    return count;
  }

  countBelowMember(handle: Ref, member: Slice, orEqual: boolean): number {
    const { scratch } = this;
    const view = this.heap.view(handle);
    const size = this.sizeOf(handle);
    let count = 0;
    for (let at = offsetOf(handle) + HEADER_BYTES; count < size; count++) {
      at = readElement(view, at, scratch);
      if (compareSlices(scratch, member) >= (orEqual ? 1 : 0)) break;
    }
    return count;
  }

  readAt(handle: Ref, rank: number, member: Slice): number {
    const at = offsetOf(handle) + this.skip(handle, HEADER_BYTES, rank);
    return scoreBehind(member, readElement(this.heap.view(handle), at, member));
  }

  peek(handle: Ref, highest: boolean, member: Slice): number {
    const base = offsetOf(handle);
    this.foundStart = this.skip(handle, HEADER_BYTES, highest ? this.sizeOf(handle) - 1 : 0);
    this.foundEnd = readElement(this.heap.view(handle), base + this.foundStart, member) - base;
    return scoreBehind(member, base + this.foundEnd);
  }

  removePeeked(handle: Ref): Ref {
    this.splice(handle, this.foundStart, this.foundEnd, 0, -1);
    return this.shrink(handle);
  }

  walk(handle: Ref, first: number, count: number, reverse: boolean, visit: ScoreVisitor): void {
    const view = this.heap.view(handle);
    const member = emptySlice();
    const starts: number[] = [];
    let at = offsetOf(handle) + this.skip(handle, HEADER_BYTES, first);
    for (let i = 0; reverse && i < count; i++, at = readElement(view, at, member)) starts.push(at);
    for (let i = count - 1; i >= 0; i--) {
      at = readElement(view, reverse ? starts[i] : at, member);
      if (visit(member, scoreBehind(member, at)) === false) return;
    }
  }

  set(handle: Ref, member: Slice, score: number): Ref {
    this.formerScore = this.scoreOf(handle, member);
    if (this.formerScore === score) return handle;
    const { foundStart, foundEnd } = this;
    const oldBytes = Number.isNaN(this.formerScore) ? 0 : foundEnd - foundStart;
    const bytes = elementBytes(member, score);
    const grown = this.grow(handle, bytes - oldBytes);
    if (oldBytes > 0) this.splice(grown, foundStart, foundEnd, 0, -1);
    this.insert(grown, this.placeFor(grown, member, score), member, score);
    return grown;
  }

  /** Adds a member that sorts after all the others. */
  append(handle: Ref, member: Slice, score: number): Ref {
    const grown = this.grow(handle, elementBytes(member, score));
    this.insert(grown, this.bytesOf(grown), member, score);
    return grown;
  }

  remove(handle: Ref, member: Slice): Ref {
    return this.rankOf(handle, member) === NO_RANK ? handle : this.removePeeked(handle);
  }

  removeRange(handle: Ref, first: number, count: number): Ref {
    const start = this.skip(handle, HEADER_BYTES, first);
    this.splice(handle, start, this.skip(handle, start, count), 0, -count);
    return this.shrink(handle);
  }

  memoryOf(handle: Ref): number {
    return this.heap.sizeOf(handle);
  }

  dispose(handle: Ref): Disposal {
    this.heap.free(handle);
    return FINISHED;
  }

  /** The place `count` elements on from `start`. Places count from the start of the block. */
  private skip(handle: Ref, start: number, count: number): number {
    const view = this.heap.view(handle);
    let at = offsetOf(handle) + start;
    for (let i = 0; i < count; i++) at = readElement(view, at, this.scratch);
    return at - offsetOf(handle);
  }

  private placeFor(handle: Ref, member: Slice, score: number): number {
    const { scratch } = this;
    const view = this.heap.view(handle);
    const end = offsetOf(handle) + this.bytesOf(handle);
    let at = offsetOf(handle) + HEADER_BYTES;
    while (at < end) {
      const next = readElement(view, at, scratch);
      const found = scoreBehind(scratch, next);
      if (found > score || (found === score && compareSlices(scratch, member) > 0)) break;
      at = next;
    }
    return at - offsetOf(handle);
  }

  private insert(handle: Ref, place: number, member: Slice, score: number): void {
    this.splice(handle, place, place, elementBytes(member, score), 1);
    writeElement(this.heap.view(handle), offsetOf(handle) + place, member, score);
  }

  /** Puts a gap of `bytes` in the place of a range, and adds to the number of elements. */
  private splice(handle: Ref, start: number, end: number, bytes: number, elements: number): void {
    const base = offsetOf(handle);
    const tail = this.bytesOf(handle) - end;
    moveBytes(this.heap.view(handle), base + end, base + start + bytes, tail);
    this.setHeader(handle, this.sizeOf(handle) + elements, start + bytes + tail);
  }

  private grow(handle: Ref, extra: number): Ref {
    const used = this.bytesOf(handle);
    if (used + extra <= this.heap.sizeOf(handle)) return handle;
    return this.heap.reallocate(handle, used + extra, used);
  }

  /** A removal never fails: without memory for a smaller block, the set stays where it is. */
  private shrink(handle: Ref): Ref {
    const used = this.bytesOf(handle);
    if (used === HEADER_BYTES || used * 4 > this.heap.sizeOf(handle) * 3) return handle;
    try {
      return this.heap.reallocate(handle, used, used);
    } catch (error) {
      if (error instanceof OutOfMemoryError) return handle;
      throw error;
    }
  }

  private setHeader(handle: Ref, size: number, used: number): void {
    const view = this.heap.view(handle);
    view.setInt32(offsetOf(handle), (size << 8) | PACKED, true);
    view.setInt32(offsetOf(handle) + USED, used, true);
  }
}
