import type { Slice } from './bytes/slice.ts';
import type { Database } from './database.ts';
import type { EntryRef } from './entry.ts';
import type { Forecast } from './key-index.ts';
import { NO_REF } from './memory/address.ts';
import type { Storage } from './storage.ts';

const CAPACITY = 64;

/**
 * New entries on their way into a database. Each needs a slot that is not in the processor's cache,
 * and for a batch those misses overlap. Nothing else may use the keyspace while it holds any.
 */
export class KeyBatch {
  count = 0;

  private readonly hashes = new Int32Array(CAPACITY);
  private readonly entries = new Int32Array(CAPACITY);
  private readonly slots = new Int32Array(CAPACITY);

  constructor(private readonly storage: Storage) {}

  get isFull(): boolean {
    return this.count === CAPACITY;
  }

  /** The batch owns the entry from now on. */
  add(key: Slice, entry: EntryRef): void {
    this.hashes[this.count] = this.storage.hasher.hash(key);
    this.entries[this.count++] = entry;
  }

  /** Returns how many were stored before one whose key was taken. That and the rest are freed. */
  emptyInto(db: Database, forecast: Forecast): number {
    const { count, hashes, entries } = this;
    let stored = 0;
    this.touchSlots(db);
    this.count = 0;
    try {
      while (stored < count && db.admit(hashes[stored], entries[stored] as EntryRef, forecast)) {
        stored++;
      }
    } finally {
      for (let i = stored; i < count; i++) db.values.free(entries[i] as EntryRef);
    }
    return stored;
  }

  private touchSlots({ index }: Database): void {
    const { count, hashes, slots } = this;
    const { tables, heap } = this.storage;
    if (index.all === NO_REF) return;
    for (let i = 0; i < count; i++) slots[i] = tables.homeOf(index.all, hashes[i]);
    heap.touch(slots, count);
  }
}
