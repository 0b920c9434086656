/**
 * The times of a packed hash. As in Redis, the fields that expire come first, earliest first, so
 * the times are one sorted run for the first so many items.
 *
 *   | time: 48 bits | time | ... |
 */
import { copyBytes, emptySlice, moveBytes, newSlice, type Slice } from '../../bytes/slice.ts';
import { NO_EXPIRY } from '../../entry.ts';
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { getTime, setTime, TIME_BYTES } from '../../table/schedule.ts';
import { countOf, HEADER_BYTES, tighten } from '../packed/header.ts';
import type { PackedItems } from '../packed/packed-items.ts';
import { TimedForm, type FieldVisitor } from './timed-form.ts';
import { ITEMS, NO_FIELD, setWord, TIMES } from './timed-handle.ts';

/** Room for an item under Redis's default limits. */
const CARRIED_BYTES = 256;

export class TimedPacked extends TimedForm {
  private readonly unused = emptySlice();
  private carried: DataView | undefined = undefined;

  constructor(
    heap: Heap,
    private readonly packed: PackedItems,
  ) {
    super(heap);
  }

  earliestTime(handle: Ref): number {
    return this.timeAt(handle, 0);
  }

  earliestField(handle: Ref, into: Slice): Slice {
    this.packed.read(this.itemsOf(handle), HEADER_BYTES, into, this.unused);
    return into;
  }

  expiryOf(handle: Ref, field: Slice): number {
    const items = this.itemsOf(handle);
    if (this.packed.find(items, field) < 0) return NO_FIELD;
    return this.timeAt(handle, this.packed.foundIndex(items));
  }

  put(handle: Ref, field: Slice, value: Slice, time: number, inOrder: boolean): void {
    const { packed, heap } = this;
    const items = this.itemsOf(handle);
    const place = packed.find(items, field);
    const index = place > 0 ? packed.foundIndex(items) : countOf(heap, items);
    if (time !== NO_EXPIRY) this.makeRoom(handle, index);
    const changed =
      place > 0
        ? packed.replaceValue(items, place, value)
        : packed.append(items, -place, field, value);
    setWord(heap, handle, ITEMS, changed);
    if (!inOrder || time !== this.timeAt(handle, index)) this.retime(handle, index, time, inOrder);
  }

  setExpiry(handle: Ref, field: Slice, time: number): void {
    const items = this.itemsOf(handle);
    this.packed.find(items, field);
    const index = this.packed.foundIndex(items);
    if (time !== NO_EXPIRY) this.makeRoom(handle, index);
    this.retime(handle, index, time, false);
  }

  remove(handle: Ref, field: Slice): void {
    const items = this.itemsOf(handle);
    const place = this.packed.find(items, field);
    if (place < 0) return;
    const index = this.packed.foundIndex(items);
    setWord(this.heap, handle, ITEMS, this.packed.remove(items, place));
    if (index >= this.countOf(handle)) return;
    this.dropTime(handle, index);
    this.trim(handle);
  }

  scan(handle: Ref, _cursor: number, _count: number, visit: FieldVisitor): number {
    let index = 0;
    this.packed.every(this.itemsOf(handle), (field, value) => {
      visit(field, value, this.timeAt(handle, index++));
      return true;
    });
    return 0;
  }

  timeBytes(handle: Ref): number {
    const times = this.timesOf(handle);
    return times === NO_REF ? 0 : this.heap.sizeOf(times);
  }

  defragment(handle: Ref): number {
    const times = this.timesOf(handle);
    if (times !== NO_REF) setWord(this.heap, handle, TIMES, this.heap.relocate(times));
    return 0;
  }

  freeTimes(handle: Ref): void {
    this.setCount(handle, 0);
    this.trim(handle);
  }

  /** Gives a handle without times those of another. */
  copyTimes(from: Ref, to: Ref): void {
    if (this.countOf(from) === 0) return;
    setWord(this.heap, to, TIMES, this.heap.duplicate(this.timesOf(from)));
    this.setCount(to, this.countOf(from));
  }

  private timeAt(handle: Ref, index: number): number {
    if (index >= this.countOf(handle)) return NO_EXPIRY;
    const times = this.timesOf(handle);
    return getTime(this.heap.view(times), offsetOf(times) + index * TIME_BYTES);
  }

  /** Makes sure that the item at an index can be given a time. */
  private makeRoom(handle: Ref, index: number): void {
    const { heap } = this;
    const count = this.countOf(handle);
    const bytes = (count + 1) * TIME_BYTES;
    if (index < count || bytes <= this.timeBytes(handle)) return;
    const times = this.timesOf(handle);
    const grown =
      times === NO_REF ? heap.allocate(bytes) : heap.reallocate(times, bytes, bytes - TIME_BYTES);
    setWord(heap, handle, TIMES, grown);
  }

  private retime(handle: Ref, index: number, time: number, behindEquals: boolean): void {
    const items = this.itemsOf(handle);
    const count = this.countOf(handle);
    const hadTime = index < count;
    if (time !== NO_EXPIRY) {
      if (!hadTime) this.setCount(handle, count + 1);
      this.move(items, index, this.placeTime(handle, Math.min(index, count), time, behindEquals));
    } else if (hadTime) {
      this.dropTime(handle, index);
      this.move(items, index, countOf(this.heap, items) - 1);
      this.trim(handle);
    }
  }

  /** Gives the item at one index another, and shifts those between. */
  private move(items: Ref, from: number, to: number): void {
    if (from === to) return;
    const { packed } = this;
    const view = this.heap.view(items);
    const start = offsetOf(items) + packed.placeOf(items, from);
    const end = offsetOf(items) + packed.placeOf(items, from + 1);
    const far = offsetOf(items) + packed.placeOf(items, from < to ? to + 1 : to);
    const length = end - start;
    const carried =
      length > CARRIED_BYTES
        ? newSlice(length).view
        : (this.carried ??= newSlice(CARRIED_BYTES).view);
    copyBytes(view, start, carried, 0, length);
    if (from < to) moveBytes(view, end, start, far - end);
    else moveBytes(view, far, far + length, start - far);
    copyBytes(carried, 0, view, from < to ? far - length : far, length);
  }

  /** Puts a time in the place of the one at an index, moves it to its order, and returns that index. */
  private placeTime(handle: Ref, index: number, time: number, behindEquals: boolean): number {
    const times = this.timesOf(handle);
    const view = this.heap.view(times);
    const first = offsetOf(times);
    const last = first + (this.countOf(handle) - 1) * TIME_BYTES;
    const firstLater = behindEquals ? time + 1 : time;
    const from = first + index * TIME_BYTES;
    let to = from;
    while (to > first && getTime(view, to - TIME_BYTES) >= firstLater) to -= TIME_BYTES;
    if (to < from) {
      moveBytes(view, to, to + TIME_BYTES, from - to);
    } else {
      while (to < last && getTime(view, to + TIME_BYTES) < firstLater) to += TIME_BYTES;
      moveBytes(view, from + TIME_BYTES, from, to - from);
    }
    setTime(view, to, time);
    return (to - first) / TIME_BYTES;
  }

  private dropTime(handle: Ref, index: number): void {
    const count = this.countOf(handle) - 1;
    const times = this.timesOf(handle);
    const at = offsetOf(times) + index * TIME_BYTES;
    moveBytes(this.heap.view(times), at + TIME_BYTES, at, (count - index) * TIME_BYTES);
    this.setCount(handle, count);
  }

  private trim(handle: Ref): void {
    const { heap } = this;
    const times = this.timesOf(handle);
    const bytes = this.countOf(handle) * TIME_BYTES;
    if (times === NO_REF) return;
    if (bytes === 0) heap.free(times);
    setWord(heap, handle, TIMES, bytes === 0 ? NO_REF : tighten(heap, times, bytes));
  }
}
