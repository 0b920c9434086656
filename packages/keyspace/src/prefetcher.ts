import type { Slice } from './bytes/slice.ts';
import type { Database } from './database.ts';
import { NO_REF } from './memory/address.ts';
import type { Storage } from './storage.ts';

const CAPACITY = 32;

/** Brings the slots of several keys into the processor's cache at once, and then their entries. */
export class Prefetcher {
  private readonly tables = new Int32Array(CAPACITY);
  private readonly hashes = new Int32Array(CAPACITY);
  private readonly refs = new Int32Array(CAPACITY);
  private count = 0;

  constructor(private readonly storage: Storage) {}

  get hasRoom(): boolean {
    return this.count < CAPACITY;
  }

  /** Nothing may change the keyspace between this and `fetch`. */
  add(db: Database, key: Slice): void {
    if (db.index.all === NO_REF) return;
    this.tables[this.count] = db.index.all;
    this.hashes[this.count++] = this.storage.hasher.hash(key);
  }

  fetch(): void {
    const { count, refs, hashes } = this;
    const { tables, heap } = this.storage;
    this.count = 0;
    if (count < 2) return;
    for (let i = 0; i < count; i++) refs[i] = tables.homeOf(this.tables[i], hashes[i]);
    heap.touch(refs, count);
    let found = 0;
    for (let i = 0; i < count; i++) {
      refs[found] = tables.firstMatch(this.tables[i], hashes[i]);
      if (refs[found] !== NO_REF) found++;
    }
    heap.touch(refs, found);
  }
}
