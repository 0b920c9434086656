import type { Slice } from '../../bytes/slice.ts';
import { NO_REF, type Ref } from '../../memory/address.ts';
import type { Disposal, Reclaimer } from '../../memory/reclaimer.ts';
import type { Storage } from '../../storage.ts';
import type { StoredType } from '../../type-registry.ts';
import type { ValueStore } from '../../value-type.ts';
import { ArrayCursor } from './cursor.ts';
import { BRANCH_BYTES, Directory, HIGH, LOW, UP } from './directory.ts';
import { ArrayHeaders } from './header.ts';
import { highOf, joinIndex, lowOf, stepIndex, toIndex, type ArrayIndex } from './indexes.ts';
import { ArraySlice, NO_POSITION, type ArrayLimits } from './slices.ts';
import {
  clearSlot,
  copySlot,
  fillSlot,
  freeSlot,
  isFilled,
  SLOT_BYTES,
  SlotReader,
  swapSlots,
} from './slots.ts';

const DEFAULT_LIMITS: ArrayLimits = {
  arraySliceSize: 4096,
  arraySparseKmax: 10,
  arraySparseKmin: 5,
};

/** A step of freeing or defragmenting ends with the slice that takes it past so many slots. */
const SLOTS_PER_STEP = 512;
const SPARE_SLOTS = 64;

/** Sparse arrays: strings by unsigned 64-bit index. A change that throws has changed nothing. */
export class Arrays extends ArrayHeaders implements ValueStore {
  /** How many arrays there are. */
  live = 0;
  /** For a walk that ends before anything else uses the store. */
  readonly cursor: ArrayCursor;

  private readonly reclaimer: Reclaimer;
  private readonly directory: Directory;
  private readonly slice: ArraySlice;
  private readonly reader: SlotReader;
  private readonly walker: ArrayCursor;
  private readonly spare = new DataView(new ArrayBuffer(SPARE_SLOTS * SLOT_BYTES));

  constructor(
    { heap, reclaimer }: Storage,
    private readonly limits: ArrayLimits = DEFAULT_LIMITS,
  ) {
    super(heap);
    this.reclaimer = reclaimer;
    this.directory = new Directory(heap);
    this.slice = new ArraySlice(heap, limits);
    this.reader = new SlotReader(heap);
    this.cursor = this.newCursor();
    this.walker = this.newCursor();
  }

  newCursor(): ArrayCursor {
    return new ArrayCursor(this.heap, this.limits);
  }

  create(sliceSize: number = this.limits.arraySliceSize): Ref {
    const array = this.createHeader(sliceSize);
    this.live++;
    return array;
  }

  /** A new array with what `fill` puts in it. If that throws, the array is freed. */
  build(fill: (array: Ref) => void, sliceSize?: number): Ref {
    const array = this.create(sliceSize);
    try {
      fill(array);
    } catch (error) {
      this.reclaimer.begin(this.dispose(array));
      throw error;
    }
    return array;
  }

  /** Puts what `build` makes in an array's place. `fill` may still read the old one. */
  rebuild(array: Ref, fill: (fresh: Ref) => void): void {
    const fresh = this.build(fill, this.sliceSizeOf(array));
    this.exchange(array, fresh);
    this.reclaimer.begin(this.dispose(fresh));
  }

  /** The element holds until the next one is asked for. */
  get(array: Ref, index: ArrayIndex): Slice | undefined {
    const at = this.findSlot(array, index);
    return at === NO_POSITION ? undefined : this.reader.read(this.slice.view, at);
  }

  set(array: Ref, index: ArrayIndex, element: Slice): void {
    this.replace(array, index, element, this.spare, 0);
    freeSlot(this.heap, this.spare, 0);
  }

  /** Sets all of `count` elements, in order, or none. */
  setAll(
    array: Ref,
    count: number,
    indexAt: (i: number) => ArrayIndex,
    elementAt: (i: number) => Slice,
  ): void {
    const old =
      count <= SPARE_SLOTS ? this.spare : new DataView(new ArrayBuffer(count * SLOT_BYTES));
    let done = 0;
    try {
      for (; done < count; done++) {
        this.replace(array, indexAt(done), elementAt(done), old, done * SLOT_BYTES);
      }
    } catch (error) {
      while (done-- > 0) this.restore(array, indexAt(done), old, done * SLOT_BYTES);
      throw error;
    }
    for (let i = 0; i < count; i++) freeSlot(this.heap, old, i * SLOT_BYTES);
  }

  /**
   * Deletes the elements between two indexes, both included, and returns their number. It never
   * throws. Slices that go whole are only unlinked, and freed in steps.
   */
  delete(array: Ref, first: ArrayIndex, last: ArrayIndex): number {
    const { walker, directory } = this;
    const { slice } = walker;
    const before = this.sizeOf(array);
    let unlinked = NO_REF;
    for (walker.seek(array, first, last); walker.nextSlice();) {
      const whole = walker.from === 0 && walker.to === slice.end;
      this.tally(array, -(whole ? slice.count : slice.erase(walker.from, walker.to)), 0);
      if (whole || slice.count === 0) {
        directory.remove(array, slice.ref);
        this.tally(array, 0, -1);
        directory.setWord(slice.ref, HIGH, unlinked);
        unlinked = slice.ref;
      } else {
        slice.shrink();
      }
    }
    const length = this.lengthOf(array);
    const top = stepIndex(length, -1);
    if (before > this.sizeOf(array) && (first >= top || last >= top)) {
      this.setLength(array, walker.seek(array, top, 0).next() ? stepIndex(walker.index, 1) : 0);
    }
    if (unlinked !== NO_REF) this.reclaimer.begin(this.freeChain(unlinked));
    return before - this.sizeOf(array);
  }

  encodingOf(): string {
    return 'sliced-array';
  }

  /** Each sample is a slice. */
  memoryOf(array: Ref, samples: number): number {
    const { walker } = this;
    let bytes = 0;
    let elements = 0;
    walker.seek(array);
    for (let left = samples || Infinity; left > 0 && walker.nextSlice(); left--) {
      bytes += walker.slice.bytes() + BRANCH_BYTES;
      elements += walker.slice.count;
    }
    const slices = elements === 0 ? 0 : (bytes * this.sizeOf(array)) / elements - BRANCH_BYTES;
    return this.heap.sizeOf(array) + Math.round(slices);
  }

  copy(array: Ref): Ref {
    const { walker } = this;
    return this.build((copy) => {
      for (walker.seek(array); walker.next();) this.set(copy, walker.index, walker.element);
      this.setInsertIndex(copy, this.insertIndexOf(array));
    }, this.sliceSizeOf(array));
  }

  /** The cursor is the index to go on from, as nearly as a number can hold it. */
  defragment(array: Ref, cursor: number): number {
    const { directory, slice } = this;
    const from = toIndex(BigInt(cursor));
    let next = directory.nearest(array, highOf(from), lowOf(from), UP);
    for (let slots = 0; next !== NO_REF; next = directory.neighbour(array, slice.ref, UP)) {
      const index = Number(joinIndex(directory.word(next, HIGH), directory.word(next, LOW)));
      if (slots >= SLOTS_PER_STEP && index > cursor && index < 2 ** 64) return index;
      slice.open(directory.relocate(array, next)).relocate();
      slots += slice.capacity;
    }
    return 0;
  }

  dispose(array: Ref): Disposal {
    this.live--;
    return this.freeArray(array);
  }

  private *freeArray(array: Ref): Generator<void, void> {
    for (let slots = 0, next; (next = this.directory.first(array)) !== NO_REF;) {
      if (slots >= SLOTS_PER_STEP) {
        slots = 0;
        yield;
      }
      this.directory.remove(array, next);
      slots += this.freeSlice(next);
    }
    this.heap.free(array);
  }

  /** Frees slices that are out of their directory, each of which names the next. */
  private *freeChain(first: Ref): Generator<void, void> {
    for (let slots = 0, next = first; next !== NO_REF;) {
      if (slots >= SLOTS_PER_STEP) {
        slots = 0;
        yield;
      }
      const slice = next;
      next = this.directory.word(slice, HIGH);
      slots += this.freeSlice(slice);
    }
  }

  /** Returns the number of its slots. */
  private freeSlice(ref: Ref): number {
    const slice = this.slice.open(ref);
    slice.erase(0, slice.end);
    slice.free();
    return slice.capacity;
  }

  /** Where an element's slot is in `slice.view`, or `NO_POSITION`. */
  private findSlot(array: Ref, index: ArrayIndex): number {
    const { slice } = this;
    const size = this.sliceSizeOf(array);
    const low = lowOf(index);
    slice.ref = this.directory.find(array, highOf(index), low & -size);
    if (slice.ref === NO_REF) return NO_POSITION;
    const position = slice.open(slice.ref).find(low & (size - 1));
    return position === NO_POSITION ? NO_POSITION : slice.slotAt(position);
  }

  /** Sets an element, and leaves the slot that was there, not yet freed, at `at` of `old`. */
  private replace(array: Ref, index: ArrayIndex, element: Slice, old: DataView, at: number): void {
    const { slice } = this;
    fillSlot(this.heap, element, old, at);
    let slot = this.findSlot(array, index);
    if (slot !== NO_POSITION) return swapSlots(slice.view, slot, old, at);
    try {
      slot = this.claimSlot(array, index);
    } catch (error) {
      freeSlot(this.heap, old, at);
      throw error;
    }
    copySlot(old, at, slice.view, slot);
    clearSlot(old, at);
    if (index >= this.lengthOf(array)) this.setLength(array, stepIndex(index, 1));
  }

  /** Undoes `replace`, without needing memory. */
  private restore(array: Ref, index: ArrayIndex, old: DataView, at: number): void {
    if (!isFilled(old, at)) return void this.delete(array, index, index);
    const slot = this.findSlot(array, index);
    freeSlot(this.heap, this.slice.view, slot);
    copySlot(old, at, this.slice.view, slot);
  }

  /** Follows a `findSlot` that found nothing. */
  private claimSlot(array: Ref, index: ArrayIndex): number {
    const { slice } = this;
    const size = this.sliceSizeOf(array);
    const low = lowOf(index);
    const isNew = slice.ref === NO_REF;
    if (isNew) slice.create(highOf(index), low & -size);
    try {
      const position = slice.claim(low & (size - 1), size);
      if (isNew) this.directory.add(array, slice.ref);
      this.tally(array, 1, isNew ? 1 : 0);
      return slice.slotAt(position);
    } catch (error) {
      if (isNew) slice.free();
      throw error;
    }
  }
}

export const STORED_ARRAY: StoredType<Arrays> = {
  name: 'array',
  createStore: (storage) => new Arrays(storage),
};
