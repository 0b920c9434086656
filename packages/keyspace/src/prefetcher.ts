import type { Slice } from './bytes/slice.ts';
import type { Database } from './database.ts';
import { NO_REF } from './memory/address.ts';
import type { Storage } from './storage.ts';
import { KnownHashes } from './table/known-hashes.ts';

const CAPACITY = 128;

/**
 * Brings the slots of several keys into the processor's cache at once, and then their entries. The
 * lookups that follow reuse the hashes, so call `forget` before the keys' bytes change.
 */
export class Prefetcher {
  private readonly known = new KnownHashes(CAPACITY);
  private readonly tables = new Int32Array(CAPACITY);
  private readonly refs = new Int32Array(CAPACITY);
  /** How many keys have been added since the last fetch. */
  private count = 0;

  constructor(private readonly storage: Storage) {
    storage.hasher.known = this.known;
  }

  get hasRoom(): boolean {
    return this.count < CAPACITY;
  }

  /** Nothing may change the keyspace between this and `fetch`. */
  add(db: Database, key: Slice): void {
    if (db.index.all === NO_REF) return;
    if (this.count === 0) this.known.clear();
    this.tables[this.count++] = db.index.all;
    this.known.add(key, this.storage.hasher.hash(key));
  }

  fetch(): void {
    const { count, refs } = this;
    const { hashes } = this.known;
    const { tables, heap } = this.storage;
    this.count = 0;
    if (count === 0) this.forget();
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

  forget(): void {
    if (this.known.count > 0) this.known.clear();
  }
}
