import { MAX_FREQUENCY } from './access.ts';
import { emptySlice } from './bytes/slice.ts';
import type { Database } from './database.ts';
import type { EntryRef } from './entry.ts';
import type { Keyspace } from './keyspace.ts';
import { NO_REF } from './memory/address.ts';
import type { TableRef } from './table/directory.ts';
import { keyEvent, type KeyEvent } from './write-path.ts';

const EVICTED: KeyEvent = keyEvent('evicted', 'e');

/** Which keys may go, and which of them go first. */
export interface EvictionRule {
  readonly onlyExpiring: boolean;
  readonly order: 'lru' | 'lrm' | 'lfu' | 'ttl' | 'random';
}

const POOL_SIZE = 16;
/** More would add nothing but delay. */
const MAX_SAMPLES = 1024;

/** The key may go or move while it waits, so `entry` is not read until its table confirms it. */
interface Candidate {
  db: number;
  hash: number;
  entry: EntryRef;
  /** The higher, the sooner it should go. */
  score: number;
}

/**
 * Picks keys to give up for memory. Keeping all keys in order would cost memory and time at every
 * access, so it samples a few for each eviction, and remembers the best that it has seen.
 */
export class Evictor {
  /** The first `size` are in use, with the best last. */
  private readonly pool: Candidate[] = Array.from({ length: POOL_SIZE }, () => ({
    db: 0,
    hash: 0,
    entry: NO_REF as EntryRef,
    score: 0,
  }));
  private size = 0;
  private nextDb = 0;
  private readonly key = emptySlice();

  constructor(
    private readonly keyspace: Keyspace,
    private readonly rule: EvictionRule,
  ) {}

  /** Evicts one key, and returns whether the rule allowed any. */
  evict(samples: number): boolean {
    if (this.rule.order === 'random') return this.evictAny();
    while (this.sample(Math.min(samples, MAX_SAMPLES))) {
      while (this.size > 0) if (this.evictIfUnchanged(this.pool[--this.size])) return true;
    }
    return false;
  }

  private evictAny(): boolean {
    const { databases, storage } = this.keyspace;
    for (let left = databases.length; left > 0; left--) {
      const db = databases[this.nextDb];
      this.nextDb = (this.nextDb + 1) % databases.length;
      if (!this.hasCandidates(db)) continue;
      db.discard(storage.tables.pick(this.tableOf(db)) as EntryRef, EVICTED);
      return true;
    }
    return false;
  }

  private sample(count: number): boolean {
    const { databases, storage } = this.keyspace;
    let found = false;
    for (let id = 0; id < databases.length; id++) {
      if (!this.hasCandidates(databases[id])) continue;
      found = true;
      const table = this.tableOf(databases[id]);
      for (let i = 0; i < count; i++) this.offer(id, storage.tables.pick(table) as EntryRef);
    }
    return found;
  }

  private offer(db: number, entry: EntryRef): void {
    const { pool } = this;
    const { hasher, entries } = this.keyspace.storage;
    const score = this.scoreOf(entry);
    const full = this.size === POOL_SIZE;
    if (full && score <= pool[0].score) return;
    // A full pool gives up its worst.
    let at = full ? 0 : this.size++;
    const candidate = pool[at];
    for (; at + 1 < this.size && pool[at + 1].score < score; at++) pool[at] = pool[at + 1];
    for (; at > 0 && pool[at - 1].score >= score; at--) pool[at] = pool[at - 1];
    pool[at] = candidate;
    candidate.db = db;
    candidate.hash = hasher.hash(entries.keyOf(entry, this.key));
    candidate.entry = entry;
    candidate.score = score;
  }

  /** A key that has been used since it was sampled is spared. */
  private evictIfUnchanged({ db: id, hash, entry, score }: Candidate): boolean {
    const db = this.keyspace.databases[id];
    if (!this.keyspace.storage.tables.holds(this.tableOf(db), hash, entry)) return false;
    if (this.scoreOf(entry) < score) return false;
    db.discard(entry, EVICTED);
    return true;
  }

  private scoreOf(entry: EntryRef): number {
    const { access, storage } = this.keyspace;
    if (this.rule.order === 'ttl') return -Number(storage.entries.expiryOf(entry));
    if (this.rule.order === 'lfu') return MAX_FREQUENCY - access.frequency(entry);
    return access.idleSeconds(entry);
  }

  private hasCandidates({ index }: Database): boolean {
    return (this.rule.onlyExpiring ? index.expiringSize : index.size) > 0;
  }

  private tableOf({ index }: Database): TableRef {
    return this.rule.onlyExpiring ? index.expiring : index.all;
  }
}
