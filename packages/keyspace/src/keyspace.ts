import { AccessClock, type Clock } from './access.ts';
import { ActiveExpiry } from './active-expiry.ts';
import type { DatabaseParts, ExpiryRules, KeyspaceStats } from './database-parts.ts';
import { Database } from './database.ts';
import type { EntryRef } from './entry.ts';
import { FetchedKeys } from './fetched-keys.ts';
import { KeyIndex } from './key-index.ts';
import { Storage, type StorageOptions } from './storage.ts';
import { Values } from './values.ts';
import { WritePath } from './write-path.ts';

export interface KeyspaceOptions extends StorageOptions {
  clock: Clock;
  databases: number;
}

/** What the keyspace must ask of a snapshot before it frees or moves anything. */
export interface RunningSnapshot {
  holds(index: KeyIndex): boolean;
  pins(entry: EntryRef): boolean;
  /** Whether a write to an entry would have to wait while a large value is read. */
  delays(index: KeyIndex, entry: EntryRef): boolean;
  cancel(atOnce: boolean): void;
}

/** Numbered databases that share one heap and one write path. */
export class Keyspace implements DatabaseParts {
  readonly clock: Clock;
  readonly storage: Storage;
  readonly values: Values;
  readonly access: AccessClock;
  readonly writes = new WritePath();
  readonly fetched = new FetchedKeys();
  readonly stats: KeyspaceStats = { hits: 0, misses: 0, expired: 0, expiredFields: 0 };
  readonly expiry: ExpiryRules = { loading: false, deferred: false, ignored: false };
  /** The snapshot whose walk has not ended. */
  snapshot: RunningSnapshot | undefined = undefined;
  /** How to flush when a command does not say. */
  flushesLazily = false;
  /** Set in a cluster, to give each new index its keys by slot. */
  equipIndex: ((index: KeyIndex) => void) | undefined = undefined;
  readonly databases: readonly Database[];
  readonly activeExpiry: ActiveExpiry;

  constructor(options: KeyspaceOptions) {
    this.clock = options.clock;
    this.storage = new Storage(options);
    this.values = new Values(this.storage);
    this.access = new AccessClock(this.storage.entries, this.clock, this.storage.random);
    this.databases = Array.from({ length: options.databases }, (_, id) => new Database(id, this));
    this.activeExpiry = new ActiveExpiry(this.databases, this.storage.tables);
  }

  /** Empties databases. With `lazily`, their memory is left for the reclaimer to free. */
  flush(databases: readonly Database[], lazily: boolean): void {
    for (const db of databases) {
      this.writes.beforeFlush(db.id);
      const { index, size } = db;
      if (size === 0) continue;
      db.index = new KeyIndex(this.storage, this.values);
      this.equipIndex?.(db.index);
      this.writes.changes += size;
      if (this.snapshot?.holds(index) !== true) this.free(index, lazily);
    }
    if (!lazily) this.storage.reclaimer.finish();
  }

  /** Frees an index that no database has any more, with its entries. */
  free(index: KeyIndex, lazily: boolean): void {
    const { size } = index;
    const disposal = index.dispose((entry) => this.values.free(entry));
    if (lazily) this.storage.reclaimer.postpone(disposal, Math.max(size, 1));
    else while (!disposal.next().done);
  }

  /** Empty databases on the same heap, which nobody observes and in which nothing is due. */
  detachedDatabases(): Database[] {
    const { storage, values, access, clock, stats, fetched } = this;
    const expiry = { loading: true, deferred: false, ignored: false };
    const parts = {
      storage,
      values,
      access,
      clock,
      stats,
      fetched,
      expiry,
      writes: new WritePath(),
    };
    const detached = this.databases.map(({ id }) => new Database(id, parts));
    for (const { index } of detached) this.equipIndex?.(index);
    return detached;
  }

  /** Replaces all the data by that of detached databases, which must not be used again. */
  replaceBy(detached: readonly Database[], lazily: boolean): void {
    this.flush(this.databases, lazily);
    for (const db of this.databases) {
      if (this.snapshot?.holds(db.index) !== true) this.free(db.index, false);
      db.index = detached[db.id].index;
      this.writes.changes += db.size;
      // The flush told observers of the keys that went. This has them look at those that came.
      this.writes.beforeSwap(db.id, db.id);
    }
  }

  /** Exchanges the contents of two databases. Clients stay with their numbers. */
  swap(a: Database, b: Database): void {
    if (a !== b) this.writes.beforeSwap(a.id, b.id);
    [a.index, b.index] = [b.index, a.index];
    this.writes.changes++;
  }
}
