/**
 * The times of a hash that is a table: a schedule of the records that expire. Such a record ends
 * with its place in the schedule.
 *
 *   | item | slack | place: 32 bits |
 *
 * No flag says which records those are. Whatever the last word of a block holds, it is a place only
 * if the schedule has that very record there. So a field without an expiry pays nothing.
 */
import { emptySlice, writeSlice, type Slice } from '../../bytes/slice.ts';
import { NO_EXPIRY } from '../../entry.ts';
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { RefList } from '../../ref-list.ts';
import { Schedules } from '../../table/schedule.ts';
import type { ItemTables } from '../packed/item-tables.ts';
import { TimedForm, type FieldVisitor } from './timed-form.ts';
import { NO_FIELD, NO_PLACE, setWord, TIMES } from './timed-handle.ts';

const PLACE_BYTES = 4;

export class TimedTable extends TimedForm {
  private readonly schedules: Schedules;
  private readonly lentValue = emptySlice();
  private readonly oldValue = emptySlice();

  constructor(
    heap: Heap,
    private readonly tables: ItemTables,
  ) {
    super(heap);
    this.schedules = new Schedules(heap, (record, place) =>
      heap.view(record).setInt32(this.placeOffset(record), place, true),
    );
  }

  earliestTime(handle: Ref): number {
    return this.schedules.timeAt(this.timesOf(handle), 0);
  }

  earliestField(handle: Ref, into: Slice): Slice {
    this.tables.read(this.schedules.refAt(this.timesOf(handle), 0), into, this.lentValue);
    return into;
  }

  expiryOf(handle: Ref, field: Slice): number {
    const record = this.tables.find(this.itemsOf(handle), field);
    return record === NO_REF ? NO_FIELD : this.timeOf(handle, record);
  }

  put(handle: Ref, field: Slice, value: Slice, time: number): void {
    const items = this.itemsOf(handle);
    const found = this.tables.find(items, field);
    const place = this.placeOf(handle, found);
    if (time === NO_EXPIRY) {
      this.tables.put(items, field, value);
      this.unschedule(handle, place);
    } else if (place !== NO_PLACE && this.overwrite(found, value)) {
      this.schedules.retime(this.timesOf(handle), place, time);
    } else {
      this.putRecord(handle, place, field, value, time);
    }
  }

  setExpiry(handle: Ref, field: Slice, time: number): void {
    const record = this.tables.find(this.itemsOf(handle), field);
    const place = this.placeOf(handle, record);
    if (time === NO_EXPIRY) return this.unschedule(handle, place);
    if (place !== NO_PLACE) return this.schedules.retime(this.timesOf(handle), place, time);
    const value = this.tables.valueIn(record, this.lentValue);
    if (value.start + value.length <= this.placeOffset(record)) this.schedule(handle, time, record);
    else this.putRecord(handle, NO_PLACE, field, value, time);
  }

  remove(handle: Ref, field: Slice): void {
    const items = this.itemsOf(handle);
    this.unschedule(handle, this.placeOf(handle, this.tables.find(items, field)));
    this.tables.remove(items, field);
  }

  scan(handle: Ref, cursor: number, count: number, visit: FieldVisitor): number {
    const field = emptySlice();
    const value = emptySlice();
    const records = new RefList();
    const next = this.tables.collect(this.itemsOf(handle), cursor, count, records);
    for (const record of records.all) {
      this.tables.read(record, field, value);
      visit(field, value, this.timeOf(handle, record));
    }
    return next;
  }

  timeBytes(handle: Ref): number {
    return this.schedules.memoryOf(this.timesOf(handle));
  }

  defragment(handle: Ref, cursor: number): number {
    const { heap, schedules } = this;
    if (cursor === 0) setWord(heap, handle, TIMES, schedules.relocate(this.timesOf(handle)));
    const times = this.timesOf(handle);
    return this.tables.defragment(this.itemsOf(handle), cursor, (record) => {
      const place = this.placeOf(handle, record);
      const moved = heap.relocate(record);
      if (moved !== record && place !== NO_PLACE) {
        schedules.set(times, place, schedules.timeAt(times, place), moved);
      }
      return moved;
    });
  }

  freeTimes(handle: Ref): void {
    this.schedules.free(this.timesOf(handle));
    this.setSchedule(handle, NO_REF);
  }

  /** Stores a record with room for its place. `old` is the place of the one that it replaces. */
  private putRecord(handle: Ref, old: number, field: Slice, value: Slice, time: number): void {
    const place = old === NO_PLACE ? this.schedule(handle, time, NO_REF) : old;
    try {
      const record = this.tables.put(this.itemsOf(handle), field, value, PLACE_BYTES);
      this.schedules.set(this.timesOf(handle), place, time, record);
    } catch (error) {
      if (old === NO_PLACE) this.unschedule(handle, place);
      throw error;
    }
  }

  /** Replaces a record's value where it stands, if the new one is as long. */
  private overwrite(record: Ref, value: Slice): boolean {
    const old = this.tables.valueIn(record, this.oldValue);
    if (old.length !== value.length) return false;
    writeSlice(value, old.view, old.start);
    return true;
  }

  private placeOffset(record: Ref): number {
    return offsetOf(record) + this.heap.sizeOf(record) - PLACE_BYTES;
  }

  private placeOf(handle: Ref, record: Ref): number {
    if (record === NO_REF) return NO_PLACE;
    const place = this.heap.view(record).getInt32(this.placeOffset(record), true);
    return this.schedules.holds(this.timesOf(handle), place, record) ? place : NO_PLACE;
  }

  private timeOf(handle: Ref, record: Ref): number {
    const place = this.placeOf(handle, record);
    return place === NO_PLACE ? NO_EXPIRY : this.schedules.timeAt(this.timesOf(handle), place);
  }

  /** Returns the place. */
  private schedule(handle: Ref, time: number, record: Ref): number {
    this.setSchedule(handle, this.schedules.add(this.timesOf(handle), time, record));
    return this.schedules.lastPlace;
  }

  private unschedule(handle: Ref, place: number): void {
    if (place === NO_PLACE) return;
    this.setSchedule(handle, this.schedules.remove(this.timesOf(handle), place));
  }

  private setSchedule(handle: Ref, schedule: Ref): void {
    setWord(this.heap, handle, TIMES, schedule);
    this.setCount(handle, this.schedules.sizeOf(schedule));
  }
}
