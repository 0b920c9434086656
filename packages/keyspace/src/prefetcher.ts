import type { Slice } from './bytes/slice.ts';
import type { Database } from './database.ts';
import type { EntryRef } from './entry.ts';
import { MOST_FETCHED, type FetchedKeys } from './fetched-keys.ts';
import type { KeyIndex } from './key-index.ts';
import type { Keyspace } from './keyspace.ts';
import { NO_REF } from './memory/address.ts';
import type { Storage } from './storage.ts';
import type { RegisteredType } from './type-registry.ts';

/**
 * Brings the slots of several keys into the processor's cache at once, and then their entries. The
 * lookups that follow reuse what it has found, so call `forget` before the keys' bytes change.
 */
export class Prefetcher {
  private readonly storage: Storage;
  private readonly keys: FetchedKeys;
  private readonly followed: readonly RegisteredType[];
  private readonly refs = new Int32Array(MOST_FETCHED);
  private readonly tables = new Int32Array(MOST_FETCHED);
  /** Where the first key since the last fetch belongs. Only matches in it are kept. */
  private index: KeyIndex | undefined = undefined;

  constructor({ storage, fetched, values }: Keyspace) {
    this.followed = values.types.fetchedAhead;
    this.storage = storage;
    this.keys = fetched;
  }

  get hasRoom(): boolean {
    return this.index === undefined || this.keys.count < MOST_FETCHED;
  }

  /** Nothing may change the keyspace between this and `fetch`. */
  add({ index }: Database, key: Slice): void {
    if (index.all === NO_REF) return;
    if (this.index === undefined) {
      this.keys.clear();
      this.index = index;
    }
    this.tables[this.keys.count] = index.all;
    this.keys.add(key, this.storage.hasher.hash(key));
  }

  fetch(): void {
    const { index, keys, refs } = this;
    if (index === undefined) return this.forget();
    this.index = undefined;
    const { count } = keys;
    if (count < 2) return;
    const { tables, heap } = this.storage;
    for (let i = 0; i < count; i++) refs[i] = tables.homeOf(this.tables[i], keys.hashAt(i));
    heap.touch(refs, count);
    let found = 0;
    for (let i = 0; i < count; i++) {
      const entry = tables.matchFrom(refs[i], keys.hashAt(i)) as EntryRef;
      if (this.tables[i] === index.all) keys.setMatch(i, entry);
      refs[found] = entry;
      if (entry !== NO_REF) found++;
    }
    heap.touch(refs, found);
    keys.index = index;
    for (let i = 0; i < this.followed.length; i++) this.fetchValues(this.followed[i], found);
  }

  forget(): void {
    if (this.keys.count > 0) this.keys.clear();
  }

  /** Goes on from the entries in `refs` to their handles, and to what lies behind those. */
  private fetchValues({ id, store }: RegisteredType, found: number): void {
    const { heap, entries } = this.storage;
    // The tables have been used, so their room is free.
    const blocks = this.tables;
    let count = 0;
    for (let i = 0; i < found; i++) {
      const entry = this.refs[i] as EntryRef;
      if (entries.typeOf(entry) === id) blocks[count++] = entries.handleOf(entry);
    }
    heap.touch(blocks, count);
    for (let i = 0; i < count; i++) blocks[i] = store.blockBehind!(blocks[i]);
    heap.touch(blocks, count);
  }
}
