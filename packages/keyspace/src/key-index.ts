import type { Slice } from './bytes/slice.ts';
import { NO_ENTRY, type Entries, type EntryRef } from './entry.ts';
import { KeySizes } from './key-sizes.ts';
import { NO_REF } from './memory/address.ts';
import type { SlotIndex } from './slots/slot-index.ts';
import type { Storage } from './storage.ts';
import type { TableRef } from './table/directory.ts';
import { HASH_LIMIT } from './table/hasher.ts';
import type { Tables } from './table/tables.ts';
import { TimedKeys } from './timed-keys.ts';
import type { Values } from './values.ts';

/** How many keys a database is about to hold, and how many of them expire. It may be wrong. */
export interface Forecast {
  readonly keys: number;
  readonly expiring: number;
}

const NO_FORECAST: Forecast = { keys: 0, expiring: 0 };

/**
 * The contents of one database: a table of all its entries, and one of those that expire. It owns
 * no entry, and while it is empty it has no tables.
 */
export class KeyIndex {
  all: TableRef = NO_REF;
  expiring: TableRef = NO_REF;
  /** Where active expiry goes on in `expiring`. */
  expiryCursor = 0;
  /** A running estimate from the keys that active expiry has looked at, in milliseconds. */
  averageTtl = 0;
  /** A snapshot has yet to read the hashes from here on. Entries made there are marked for it. */
  unreadFrom: number = HASH_LIMIT;

  /** The hashes with fields that expire. */
  readonly timed: TimedKeys;
  /** The keys by slot, in a cluster. */
  slots: SlotIndex | undefined = undefined;

  private counted: KeySizes | undefined = undefined;
  private readonly tables: Tables;
  private readonly entries: Entries;

  constructor(
    storage: Storage,
    private readonly values: Values,
  ) {
    this.tables = storage.tables;
    this.entries = storage.entries;
    this.timed = new TimedKeys(storage, values);
  }

  /** Made on first use, since most databases never hold a key. */
  get sizes(): KeySizes {
    return (this.counted ??= new KeySizes(this.entries, this.values));
  }

  get size(): number {
    return this.all === NO_REF ? 0 : this.tables.size(this.all);
  }

  get expiringSize(): number {
    return this.expiring === NO_REF ? 0 : this.tables.size(this.expiring);
  }

  find(key: Slice, hash: number): EntryRef {
    if (this.all === NO_REF) return NO_ENTRY;
    let entry = this.tables.firstMatch(this.all, hash) as EntryRef;
    while (entry !== NO_ENTRY && !this.entries.hasKey(entry, key)) {
      entry = this.tables.nextMatch(hash) as EntryRef;
    }
    return entry;
  }

  /** If this throws for lack of memory, the index holds what it held. */
  add(hash: number, entry: EntryRef, forecast: Forecast = NO_FORECAST): void {
    if (this.all === NO_REF) this.all = this.tables.create();
    if (hash >= this.unreadFrom) this.entries.setMarked(entry, true);
    this.tables.insert(this.all, hash, entry, forecast.keys);
    try {
      this.timed.add(entry);
      if (this.entries.hasExpiry(entry)) this.addExpiring(hash, entry, forecast.expiring);
      this.slots?.add(hash, entry);
    } catch (error) {
      this.timed.remove(entry);
      if (this.tables.holds(this.expiring, hash, entry)) {
        this.expiring = this.without(this.expiring, hash, entry);
      }
      this.all = this.without(this.all, hash, entry);
      throw error;
    }
    this.sizes.add(entry);
  }

  /** If this throws for lack of memory, the index holds what it held. */
  replace(hash: number, old: EntryRef, entry: EntryRef): void {
    const expired = this.entries.hasExpiry(old);
    this.timed.add(entry);
    try {
      if (this.entries.hasExpiry(entry)) {
        if (expired) this.tables.replace(this.expiring, hash, old, entry);
        else this.addExpiring(hash, entry, 0);
      } else if (expired) {
        this.expiring = this.without(this.expiring, hash, old);
      }
    } catch (error) {
      this.timed.remove(entry);
      throw error;
    }
    // Where both entries name one hash, that has just one place, which is the new entry's now.
    this.timed.follow(entry);
    this.timed.remove(old);
    if (hash >= this.unreadFrom) this.entries.setMarked(entry, true);
    this.tables.replace(this.all, hash, old, entry);
    this.sizes.remove(old);
    this.sizes.add(entry);
    this.slots?.memory?.replace(old, entry);
  }

  remove(hash: number, entry: EntryRef): void {
    this.sizes.remove(entry);
    this.slots?.remove(hash, entry);
    this.timed.remove(entry);
    if (this.entries.hasExpiry(entry)) this.expiring = this.without(this.expiring, hash, entry);
    this.all = this.without(this.all, hash, entry);
  }

  /** Frees the tables in steps, passing each entry to `release`. */
  *dispose(release: (entry: EntryRef) => void): Generator<void, void> {
    this.timed.free();
    if (this.slots !== undefined) yield* this.slots.dispose();
    if (this.expiring !== NO_REF) yield* this.tables.dispose(this.expiring);
    if (this.all !== NO_REF)
      yield* this.tables.dispose(this.all, (ref) => release(ref as EntryRef));
  }

  private addExpiring(hash: number, entry: EntryRef, expected: number): void {
    if (this.expiring === NO_REF) this.expiring = this.tables.create();
    this.tables.insert(this.expiring, hash, entry, expected);
  }

  private without(table: TableRef, hash: number, entry: EntryRef): TableRef {
    this.tables.remove(table, hash, entry);
    if (this.tables.size(table) > 0) return table;
    this.tables.free(table);
    return NO_REF;
  }
}
