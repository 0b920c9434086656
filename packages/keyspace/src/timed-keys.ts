import { NO_ENTRY, type Entries, type EntryRef } from './entry.ts';
import { NO_REF, type Ref } from './memory/address.ts';
import type { Heap } from './memory/heap.ts';
import type { Storage } from './storage.ts';
import { Schedules } from './table/schedule.ts';
import { isTimed, NO_PLACE, PLACE, setWord, wordOf } from './types/hash/timed-handle.ts';
import { HASH } from './value-type.ts';
import type { Values } from './values.ts';

/**
 * The hashes of one database that have fields which expire, by when to look at them. That may be
 * too early, as after a field was given more time. Any entry may be passed: others are ignored.
 */
export class TimedKeys {
  private schedule: Ref = NO_REF;
  private made: Schedules | undefined = undefined;
  private readonly heap: Heap;
  private readonly entries: Entries;

  constructor(
    storage: Storage,
    private readonly values: Values,
  ) {
    this.heap = storage.heap;
    this.entries = storage.entries;
  }

  get size(): number {
    return this.schedule === NO_REF ? 0 : this.schedules.sizeOf(this.schedule);
  }

  /** The hash to look at first, if that is due before `now`. */
  firstBefore(now: number): EntryRef {
    const { schedule } = this;
    if (schedule === NO_REF || this.schedules.timeAt(schedule, 0) >= now) return NO_ENTRY;
    return this.schedules.refAt(schedule, 0) as EntryRef;
  }

  /** Takes in an entry that has come to the database, unless its hash has a place already. */
  add(entry: EntryRef): void {
    if (!this.isTimed(entry) || this.placeOf(entry) !== NO_PLACE) return;
    const time = this.values.hashes.earliestTime(this.entries.handleOf(entry));
    if (time < Infinity) this.schedule = this.schedules.add(this.schedule, time, entry);
  }

  /** Readies a hash for a field that expires at `time`, and returns its handle. */
  expect(entry: EntryRef, time: number): Ref {
    const { entries, schedules } = this;
    const handle = this.values.hashes.timed(entries.handleOf(entry));
    entries.setHandle(entry, handle);
    const place = this.placeOf(entry);
    if (place === NO_PLACE) this.schedule = schedules.add(this.schedule, time, entry);
    else if (time < schedules.timeAt(this.schedule, place)) this.setTime(entry, time);
    return handle;
  }

  /** Brings a hash's time up to date after fields have gone. It never throws. */
  review(entry: EntryRef): void {
    if (!this.holds(entry)) return;
    const time = this.values.hashes.earliestTime(this.entries.handleOf(entry));
    if (time === Infinity) this.remove(entry);
    else this.setTime(entry, time);
  }

  /** Sets when to look at a hash that has a place. */
  setTime(entry: EntryRef, time: number): void {
    this.schedules.set(this.schedule, this.placeOf(entry), time, entry);
  }

  /** Gives a hash's place to the entry that now owns the hash. */
  follow(entry: EntryRef): void {
    if (this.schedule === NO_REF || !this.isTimed(entry)) return;
    const place = this.placeOf(entry);
    if (place !== NO_PLACE) this.setTime(entry, this.schedules.timeAt(this.schedule, place));
  }

  remove(entry: EntryRef): void {
    if (!this.holds(entry)) return;
    this.schedule = this.schedules.remove(this.schedule, this.placeOf(entry));
    setWord(this.heap, this.entries.handleOf(entry), PLACE, NO_PLACE);
  }

  relocate(): void {
    if (this.schedule !== NO_REF) this.schedule = this.schedules.relocate(this.schedule);
  }

  free(): void {
    if (this.schedule !== NO_REF) this.schedules.free(this.schedule);
    this.schedule = NO_REF;
  }

  private get schedules(): Schedules {
    return (this.made ??= this.createSchedules());
  }

  private createSchedules(): Schedules {
    const { heap, entries } = this;
    return new Schedules(heap, (entry, place) =>
      setWord(heap, entries.handleOf(entry as EntryRef), PLACE, place),
    );
  }

  private isTimed(entry: EntryRef): boolean {
    return this.entries.typeOf(entry) === HASH && isTimed(this.heap, this.entries.handleOf(entry));
  }

  private placeOf(entry: EntryRef): number {
    return wordOf(this.heap, this.entries.handleOf(entry), PLACE);
  }

  private holds(entry: EntryRef): boolean {
    if (this.schedule === NO_REF || !this.isTimed(entry)) return false;
    return this.schedules.holds(this.schedule, this.placeOf(entry), entry);
  }
}
