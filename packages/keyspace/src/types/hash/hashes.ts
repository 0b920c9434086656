import { emptySlice, type Slice } from '../../bytes/slice.ts';
import { NO_EXPIRY } from '../../entry.ts';
import type { Ref } from '../../memory/address.ts';
import type { Disposal } from '../../memory/reclaimer.ts';
import type { StoredType } from '../../type-registry.ts';
import { formOf, PACKED } from '../packed/header.ts';
import type { ScanStep } from '../packed/item-tables.ts';
import type { ItemTest, ItemVisitor } from '../packed/item.ts';
import { PlainHashes } from './plain-hashes.ts';
import type { FieldVisitor, TimedForm } from './timed-form.ts';
import {
  createTimedHandle,
  isTimed,
  ITEMS,
  NO_FIELD,
  setWord,
  TIMED_COUNT,
  TIMES,
  wordOf,
} from './timed-handle.ts';
import { TimedPacked } from './timed-packed.ts';
import { TimedTable } from './timed-table.ts';

const WALK_BATCH = 128;

/**
 * The hashes on one heap, plain or timed. It keeps the fields' times but has no clock, so a field
 * that is due is like any other here.
 */
export class Hashes extends PlainHashes {
  private readonly timedPacked = new TimedPacked(this.heap, this.packed);
  private readonly timedTable = new TimedTable(this.heap, this.tables);
  private readonly lentField = emptySlice();

  /** Whether any hash on the heap has a field that expires. */
  get anyExpires(): boolean {
    return this.timedPacked.inUse + this.timedTable.inUse > 0;
  }

  /** How many of a hash's fields expire. */
  expiringSizeOf(handle: Ref): number {
    return isTimed(this.heap, handle) ? wordOf(this.heap, handle, TIMED_COUNT) : 0;
  }

  /** The first time at which a field expires, or infinity. */
  earliestTime(handle: Ref): number {
    return this.expiringSizeOf(handle) === 0 ? Infinity : this.formOf(handle).earliestTime(handle);
  }

  /** The field of `earliestTime`. It holds until the next call or change. */
  earliestField(handle: Ref): Slice {
    return this.formOf(handle).earliestField(handle, this.lentField);
  }

  /** A field's expiry in Unix milliseconds, `NO_EXPIRY` or `NO_FIELD`. */
  expiryOf(handle: Ref, field: Slice): number {
    if (isTimed(this.heap, handle)) return this.formOf(handle).expiryOf(handle, field);
    return this.has(handle, field) ? NO_EXPIRY : NO_FIELD;
  }

  /** The same hash, behind a handle that takes times. That handle stays as it is from then on. */
  timed(handle: Ref): Ref {
    if (isTimed(this.heap, handle)) return handle;
    if (this.isTable(handle) || formOf(this.heap, handle) === PACKED) {
      return createTimedHandle(this.heap, handle);
    }
    const table = this.timedCopy(handle);
    this.free(handle);
    return table;
  }

  /** A timed hash of one field, the first of `expected`. */
  createTimed(field: Slice, value: Slice, time: number, expected = 1): Ref {
    const made = this.wrap(expected > this.maxItems ? this.tables.create(0) : this.packed.create());
    return this.filled(made, () => this.setTimed(made, field, value, time));
  }

  /** Sets or clears the expiry of a field that a timed hash has. */
  setExpiry(handle: Ref, field: Slice, time: number): void {
    this.formOf(handle).setExpiry(handle, field, time);
  }

  /**
   * Stores a field with a time, or `NO_EXPIRY`, in a timed hash. With `inOrder` it keeps its place
   * among those of the same time, or if it is new, follows them.
   */
  setTimed(handle: Ref, field: Slice, value: Slice, time: number, inOrder = false): void {
    if (!this.isTable(this.itemsOf(handle)) && this.outgrows(handle, field, value)) {
      this.unpack(handle);
    }
    this.formOf(handle).put(handle, field, value, time, inOrder);
  }

  /** Like `set`, but a field that is there keeps its expiry. */
  update(handle: Ref, field: Slice, value: Slice): Ref {
    if (!isTimed(this.heap, handle)) return super.set(handle, field, value);
    this.setTimed(handle, field, value, Math.max(this.expiryOf(handle, field), NO_EXPIRY), true);
    return handle;
  }

  /** Visits about `count` fields from a cursor on, and returns the next cursor or 0. */
  scanTimed(handle: Ref, cursor: number, count: number, visit: FieldVisitor): number {
    if (isTimed(this.heap, handle)) return this.formOf(handle).scan(handle, cursor, count, visit);
    const { next, walk } = super.scan(handle, cursor, count);
    walk((field, value) => visit(field, value, NO_EXPIRY));
    return next;
  }

  forEachTimed(handle: Ref, visit: FieldVisitor): void {
    let cursor = 0;
    do cursor = this.scanTimed(handle, cursor, WALK_BATCH, visit);
    while (cursor !== 0);
  }

  /** Makes a table of a timed hash, if it is not one. */
  unpack(handle: Ref): void {
    if (this.isTable(this.itemsOf(handle))) return;
    const { heap } = this;
    const other = this.timedCopy(handle);
    for (const word of [ITEMS, TIMES]) {
      const own = wordOf(heap, handle, word);
      setWord(heap, handle, word, wordOf(heap, other, word));
      setWord(heap, other, word, own);
    }
    this.free(other);
  }

  /** The field loses any expiry that it had. */
  override set(handle: Ref, field: Slice, value: Slice): Ref {
    if (!isTimed(this.heap, handle)) return super.set(handle, field, value);
    this.setTimed(handle, field, value, NO_EXPIRY);
    return handle;
  }

  override remove(handle: Ref, field: Slice): Ref {
    if (!isTimed(this.heap, handle)) return super.remove(handle, field);
    this.formOf(handle).remove(handle, field);
    return handle;
  }

  override expect(handle: Ref, count: number): Ref {
    if (!isTimed(this.heap, handle)) return super.expect(handle, count);
    if (count > this.maxItems) this.unpack(handle);
    return handle;
  }

  override encodingOf(handle: Ref): string {
    if (!isTimed(this.heap, handle)) return super.encodingOf(handle);
    return this.isTable(this.itemsOf(handle)) ? 'hashtable' : 'listpackex';
  }

  override memoryOf(handle: Ref, samples: number): number {
    const items = super.memoryOf(this.itemsOf(handle), samples);
    if (!isTimed(this.heap, handle)) return items;
    return items + this.heap.sizeOf(handle) + this.formOf(handle).timeBytes(handle);
  }

  override copy(handle: Ref): Ref {
    if (!isTimed(this.heap, handle)) return super.copy(handle);
    if (this.isTable(this.itemsOf(handle))) return this.timedCopy(handle);
    const copy = this.wrap(super.copy(this.itemsOf(handle)));
    return this.filled(copy, () => this.timedPacked.copyTimes(handle, copy));
  }

  override defragment(handle: Ref, cursor: number): number {
    if (!isTimed(this.heap, handle)) return super.defragment(handle, cursor);
    setWord(this.heap, handle, ITEMS, this.heap.relocate(this.itemsOf(handle)));
    return this.formOf(handle).defragment(handle, cursor);
  }

  override dispose(handle: Ref): Disposal {
    const items = this.itemsOf(handle);
    if (items !== handle) {
      this.formOf(handle).freeTimes(handle);
      this.heap.free(handle);
    }
    return super.dispose(items);
  }

  override sizeOf(handle: Ref): number {
    return super.sizeOf(this.itemsOf(handle));
  }

  override get(handle: Ref, field: Slice): Slice | undefined {
    return super.get(this.itemsOf(handle), field);
  }

  override has(handle: Ref, field: Slice): boolean {
    return super.has(this.itemsOf(handle), field);
  }

  override every(handle: Ref, test: ItemTest): boolean {
    return super.every(this.itemsOf(handle), test);
  }

  override scan(handle: Ref, cursor: number, count: number): ScanStep {
    return super.scan(this.itemsOf(handle), cursor, count);
  }

  override pick(handle: Ref): Slice {
    return super.pick(this.itemsOf(handle));
  }

  override draw(handle: Ref, count: number, visit: ItemVisitor): void {
    super.draw(this.itemsOf(handle), count, visit);
  }

  override sample(handle: Ref, count: number, visit: ItemVisitor): void {
    super.sample(this.itemsOf(handle), count, visit);
  }

  private itemsOf(handle: Ref): Ref {
    return isTimed(this.heap, handle) ? wordOf(this.heap, handle, ITEMS) : handle;
  }

  private formOf(handle: Ref): TimedForm {
    return this.isTable(wordOf(this.heap, handle, ITEMS)) ? this.timedTable : this.timedPacked;
  }

  private outgrows(handle: Ref, field: Slice, value: Slice): boolean {
    if (Math.max(field.length, value.length) > this.maxLength) return true;
    const size = this.sizeOf(handle);
    return size > this.maxItems || (size === this.maxItems && !this.has(handle, field));
  }

  /** A copy of any hash, as a timed table. */
  private timedCopy(handle: Ref): Ref {
    const copy = this.wrap(this.tables.create(this.sizeOf(handle)));
    return this.filled(copy, () =>
      this.forEachTimed(handle, (field, value, time) =>
        this.timedTable.put(copy, field, value, time),
      ),
    );
  }

  /** A timed handle for new items, which are freed if it cannot be made. */
  private wrap(items: Ref): Ref {
    try {
      return createTimedHandle(this.heap, items);
    } catch (error) {
      this.free(items);
      throw error;
    }
  }

  /** Fills a new hash, and frees it if that fails. */
  private filled(handle: Ref, fill: () => void): Ref {
    try {
      fill();
    } catch (error) {
      this.free(handle);
      throw error;
    }
    return handle;
  }
}

export const STORED_HASH: StoredType<Hashes> = {
  name: 'hash',
  createStore: (storage) => new Hashes(storage),
};
