import type { Slice } from '../../bytes/slice.ts';
import { NO_REF, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { Directory, DOWN, HIGH, LOW, UP, type Direction } from './directory.ts';
import { ArrayHeaders } from './header.ts';
import { highOf, INDEX_LIMIT, joinIndex, lowOf, stepsBetween, type ArrayIndex } from './indexes.ts';
import { ArraySlice, type ArrayLimits } from './slices.ts';
import { integerIn, isFilled, SLOT_BYTES, SlotReader } from './slots.ts';

/** Walks the elements of a range, either way. The array must not change meanwhile. */
export class ArrayCursor {
  /** The slice that it is in, and the positions of the range there: from `from` up to `to`. */
  readonly slice: ArraySlice;
  from = 0;
  to = 0;

  private readonly directory: Directory;
  private readonly headers: ArrayHeaders;
  private readonly reader: SlotReader;
  private array: Ref = NO_REF;
  private direction: Direction = UP;
  private least: ArrayIndex = 0;
  private most: ArrayIndex = 0;
  private upcoming: Ref = NO_REF;
  private high = 0;
  private low = 0;
  private position = 0;
  /** From the index that it set out from to the slice's first. */
  private steps = 0;

  constructor(heap: Heap, limits: ArrayLimits) {
    this.slice = new ArraySlice(heap, limits);
    this.directory = new Directory(heap);
    this.headers = new ArrayHeaders(heap);
    this.reader = new SlotReader(heap);
  }

  get index(): ArrayIndex {
    return joinIndex(this.high, this.low | this.slice.offsetAt(this.position));
  }

  /** How far the element is from the index that it set out from. */
  get distance(): number {
    return Math.abs(this.steps + this.slice.offsetAt(this.position));
  }

  /** The element if it is a safe integer, and otherwise NaN. That costs less than its text. */
  get integer(): number {
    return integerIn(this.slice.view, this.slice.slotAt(this.position));
  }

  /** It holds until the next one is asked for. */
  get element(): Slice {
    return this.reader.read(this.slice.view, this.slice.slotAt(this.position));
  }

  /** Stands before `first`. Both ends are included, and it goes down if `last` is the lower. */
  seek(array: Ref, first: ArrayIndex = 0, last: ArrayIndex = INDEX_LIMIT): this {
    const up = first <= last;
    this.array = array;
    this.direction = up ? UP : DOWN;
    this.least = up ? first : last;
    this.most = up ? last : first;
    this.from = this.to = 0;
    const low = lowOf(first) & -this.headers.sliceSizeOf(array);
    this.upcoming = this.directory.nearest(array, highOf(first), low, this.direction);
    return this;
  }

  next(): boolean {
    const { slice } = this;
    do {
      while (this.from < this.to) {
        this.position = this.direction === UP ? this.from++ : --this.to;
        if (isFilled(slice.view, slice.slotAt(this.position))) return true;
      }
    } while (this.nextSlice());
    return false;
  }

  /** Passes the integers that come next in this slice, adding them to a total while that stays safe. */
  addIntegers(total: number): number {
    const { slice } = this;
    const { view } = slice;
    const up = this.direction === UP;
    const stride = up ? SLOT_BYTES : -SLOT_BYTES;
    const room = Number.MAX_SAFE_INTEGER - Math.abs(total);
    let added = 0;
    let left = this.to - this.from;
    for (let at = slice.slotAt(up ? this.from : this.to - 1); left > 0; left--, at += stride) {
      const next = added + integerIn(view, at);
      if (!(Math.abs(next) <= room)) break;
      added = next;
    }
    if (up) this.from = this.to - left;
    else this.to = this.from + left;
    return total + added;
  }

  /** Goes on to the next slice that the range touches. The caller may change or remove that one. */
  nextSlice(): boolean {
    const { upcoming, directory, array, least, most } = this;
    if (upcoming === NO_REF) return false;
    const high = directory.word(upcoming, HIGH);
    const low = directory.word(upcoming, LOW);
    const mask = this.headers.sliceSizeOf(array) - 1;
    const first = joinIndex(high, low);
    const last = joinIndex(high, low | mask);
    if (first > most || last < least) return false;
    const slice = this.slice.open(upcoming);
    this.high = high;
    this.low = low;
    this.steps = stepsBetween(this.direction === UP ? least : most, first);
    this.from = least > first ? slice.positionFrom(lowOf(least) & mask) : 0;
    this.to = most < last ? slice.positionFrom((lowOf(most) & mask) + 1) : slice.end;
    this.upcoming = directory.neighbour(array, upcoming, this.direction);
    return true;
  }
}
