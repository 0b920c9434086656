/**
 * Refs by their times, with the earliest first: a heap in which each place has four children. Its
 * slots lie in chunks, so that no step copies more than one of those.
 *
 *   schedule:  | size | chunk | chunk | ... |
 *   slot:      | time: 48 bits | ref |
 *
 * An empty schedule is `NO_REF`.
 */
import { OutOfMemoryError } from '../errors.ts';
import { NO_REF, offsetOf, type Ref } from '../memory/address.ts';
import type { Heap } from '../memory/heap.ts';

export const TIME_BYTES = 6;

const SLOT_BYTES = TIME_BYTES + 4;
const CHUNK_SHIFT = 10;
const CHUNK_SLOTS = 1 << CHUNK_SHIFT;
const CHILDREN = 4;

export function getTime(view: DataView, at: number): number {
  return view.getUint16(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
}

export function setTime(view: DataView, at: number, time: number): void {
  view.setUint32(at, time >>> 0, true);
  view.setUint16(at + 4, Math.floor(time / 2 ** 32), true);
}

function slotOffset(chunk: Ref, place: number): number {
  return offsetOf(chunk) + (place & (CHUNK_SLOTS - 1)) * SLOT_BYTES;
}

/** A chunk for this many slots, with a quarter more to spare. */
function chunkBytes(slots: number): number {
  return Math.min(CHUNK_SLOTS, slots + (slots >> 2)) * SLOT_BYTES;
}

/** The schedules of one kind of ref. Whoever owns a ref remembers its place, as `onPlace` tells it. */
export class Schedules {
  /** Where the last `add` or `set` left its ref. */
  lastPlace = 0;

  constructor(
    private readonly heap: Heap,
    private readonly onPlace: (ref: Ref, place: number) => void,
  ) {}

  sizeOf(schedule: Ref): number {
    return schedule === NO_REF ? 0 : this.heap.view(schedule).getInt32(offsetOf(schedule), true);
  }

  timeAt(schedule: Ref, place: number): number {
    const chunk = this.chunkOf(schedule, place);
    return getTime(this.heap.view(chunk), slotOffset(chunk, place));
  }

  refAt(schedule: Ref, place: number): Ref {
    const chunk = this.chunkOf(schedule, place);
    return this.heap.view(chunk).getInt32(slotOffset(chunk, place) + TIME_BYTES, true);
  }

  /** Whether a ref is at a place, which may be any number. */
  holds(schedule: Ref, place: number, ref: Ref): boolean {
    return place >= 0 && place < this.sizeOf(schedule) && this.refAt(schedule, place) === ref;
  }

  /**
   * Returns the schedule, which may have moved. If it throws for lack of memory, nothing has changed.
   * `NO_REF` keeps a place for a ref that is yet to be made.
   */
  add(schedule: Ref, time: number, ref: Ref): Ref {
    const size = this.sizeOf(schedule);
    const grown = this.withRoom(schedule, size);
    this.setSize(grown, size + 1);
    this.set(grown, size, time, ref);
    return grown;
  }

  /** Replaces what is at a place, and moves it to where its time belongs. */
  set(schedule: Ref, place: number, time: number, ref: Ref): void {
    const risen = this.rise(schedule, place, time);
    this.lastPlace = risen === place ? this.sink(schedule, place, time) : risen;
    this.write(schedule, this.lastPlace, time, ref);
  }

  /** `set` for the ref that is there. */
  retime(schedule: Ref, place: number, time: number): void {
    if (time === this.timeAt(schedule, place)) this.lastPlace = place;
    else this.set(schedule, place, time, this.refAt(schedule, place));
  }

  /** Returns the schedule, or `NO_REF` once it is empty. It never throws. */
  remove(schedule: Ref, place: number): Ref {
    const last = this.sizeOf(schedule) - 1;
    this.setSize(schedule, last);
    if (place < last) {
      this.set(schedule, place, this.timeAt(schedule, last), this.refAt(schedule, last));
    }
    this.shrink(schedule, last);
    if (last > 0) return schedule;
    this.heap.free(schedule);
    return NO_REF;
  }

  memoryOf(schedule: Ref): number {
    if (schedule === NO_REF) return 0;
    const last = this.sizeOf(schedule) - 1;
    const full = (last >> CHUNK_SHIFT) * CHUNK_SLOTS * SLOT_BYTES;
    return this.heap.sizeOf(schedule) + full + this.heap.sizeOf(this.chunkOf(schedule, last));
  }

  /** Lets the heap move a schedule's blocks, and returns where it now is. */
  relocate(schedule: Ref): Ref {
    if (schedule === NO_REF) return schedule;
    const moved = this.heap.relocate(schedule);
    for (let place = 0; place < this.sizeOf(moved); place += CHUNK_SLOTS) {
      this.setChunk(moved, place, this.heap.relocate(this.chunkOf(moved, place)));
    }
    return moved;
  }

  free(schedule: Ref): void {
    if (schedule === NO_REF) return;
    for (let place = 0; place < this.sizeOf(schedule); place += CHUNK_SLOTS) {
      this.heap.free(this.chunkOf(schedule, place));
    }
    this.heap.free(schedule);
  }

  /** Moves later parents down into a vacant place, and returns the place that is vacant then. */
  private rise(schedule: Ref, place: number, time: number): number {
    while (place > 0) {
      const parent = ((place - 1) / CHILDREN) | 0;
      const parentTime = this.timeAt(schedule, parent);
      if (parentTime <= time) break;
      this.write(schedule, place, parentTime, this.refAt(schedule, parent));
      place = parent;
    }
    return place;
  }

  /** Like `rise`, with earlier children. */
  private sink(schedule: Ref, place: number, time: number): number {
    const size = this.sizeOf(schedule);
    for (;;) {
      let best = place;
      let bestTime = time;
      const first = place * CHILDREN + 1;
      for (let child = first; child < size && child < first + CHILDREN; child++) {
        const childTime = this.timeAt(schedule, child);
        if (childTime >= bestTime) continue;
        best = child;
        bestTime = childTime;
      }
      if (best === place) return place;
      this.write(schedule, place, bestTime, this.refAt(schedule, best));
      place = best;
    }
  }

  private write(schedule: Ref, place: number, time: number, ref: Ref): void {
    const chunk = this.chunkOf(schedule, place);
    const view = this.heap.view(chunk);
    setTime(view, slotOffset(chunk, place), time);
    view.setInt32(slotOffset(chunk, place) + TIME_BYTES, ref, true);
    if (ref !== NO_REF) this.onPlace(ref, place);
  }

  private withRoom(schedule: Ref, size: number): Ref {
    const { heap } = this;
    const used = size & (CHUNK_SLOTS - 1);
    if (used > 0) {
      const chunk = this.chunkOf(schedule, size);
      if (heap.sizeOf(chunk) < (used + 1) * SLOT_BYTES) {
        const grown = heap.reallocate(chunk, chunkBytes(used + 1), used * SLOT_BYTES);
        this.setChunk(schedule, size, grown);
      }
      return schedule;
    }
    const chunk = heap.allocate(SLOT_BYTES);
    const bytes = 4 + (size >> CHUNK_SHIFT) * 4;
    try {
      const grown = size === 0 ? heap.allocate(8) : heap.reallocate(schedule, bytes + 4, bytes);
      this.setChunk(grown, size, chunk);
      return grown;
    } catch (error) {
      heap.free(chunk);
      throw error;
    }
  }

  private shrink(schedule: Ref, size: number): void {
    const { heap } = this;
    const chunk = this.chunkOf(schedule, size);
    const used = size & (CHUNK_SLOTS - 1);
    if (used === 0) return heap.free(chunk);
    if (used * SLOT_BYTES * 2 >= heap.sizeOf(chunk)) return;
    try {
      this.setChunk(schedule, size, heap.reallocate(chunk, chunkBytes(used), used * SLOT_BYTES));
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
    }
  }

  private chunkOf(schedule: Ref, place: number): Ref {
    const at = offsetOf(schedule) + 4 + (place >> CHUNK_SHIFT) * 4;
    return this.heap.view(schedule).getInt32(at, true);
  }

  private setChunk(schedule: Ref, place: number, chunk: Ref): void {
    const at = offsetOf(schedule) + 4 + (place >> CHUNK_SHIFT) * 4;
    this.heap.view(schedule).setInt32(at, chunk, true);
  }

  private setSize(schedule: Ref, size: number): void {
    this.heap.view(schedule).setInt32(offsetOf(schedule), size, true);
  }
}
