import type { Slice } from './bytes/slice.ts';
import type { Database } from './database.ts';
import { NO_REF, offsetOf } from './memory/address.ts';
import type { Storage } from './storage.ts';

const CAPACITY = 32;
const CACHE_LINE = 64;

/**
 * Brings the slots and entries of several keys into the processor's cache. JavaScript has no
 * prefetch instruction, but the loads of a short loop that do not depend on each other overlap.
 */
export class Prefetcher {
  /** Takes what is loaded, or the compiler would drop the loads. */
  checksum = 0;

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
    const { tables } = this.storage;
    this.count = 0;
    if (count < 2) return;
    for (let i = 0; i < count; i++) refs[i] = tables.homeOf(this.tables[i], hashes[i]);
    this.load(count);
    let found = 0;
    for (let i = 0; i < count; i++) {
      refs[found] = tables.firstMatch(this.tables[i], hashes[i]);
      if (refs[found] !== NO_REF) found++;
    }
    this.load(found);
  }

  /** Reads the two cache lines that each ref may begin across. */
  private load(count: number): void {
    const { refs } = this;
    const { heap } = this.storage;
    let sum = 0;
    for (let i = 0; i < count; i++) {
      const view = heap.view(refs[i]);
      const at = offsetOf(refs[i]);
      sum ^= view.getUint8(at) ^ view.getUint8(Math.min(at + CACHE_LINE - 9, view.byteLength - 1));
    }
    this.checksum = sum;
  }
}
