import {
  emptySlice,
  NO_ENTRY,
  type Database,
  type EntryRef,
  type KeyEvent,
  type Slice,
  type WriteObserver,
} from '@tiny-redis/keyspace/internal';
import type { ReplicaParts } from './parts.ts';

/** The events after which a key may have an expiry that it did not have. */
const MAY_GIVE_EXPIRY = new Set(['expire', 'restore', 'rename_to', 'move_to', 'copy_to']);
const KEYS_PER_STEP = 16;
const NOTHING = emptySlice();

interface Names {
  readonly names: Database;
  cursor: number;
}

/** The keys that a writable replica's own clients gave an expiry. No primary will delete them. */
export class OwnExpiries implements WriteObserver {
  /** By database: the names, as keys of a database that no client sees, and where the sweep stands. */
  private readonly tracked = new Map<number, Names>();

  constructor(private readonly parts: ReplicaParts<'keyspace' | 'dispatcher'>) {}

  get size(): number {
    return [...this.tracked.values()].reduce((sum, { names }) => sum + names.size, 0);
  }

  onEvent(db: number, key: Slice, event: KeyEvent): void {
    if (!MAY_GIVE_EXPIRY.has(event.name)) return;
    if (this.parts.dispatcher.current?.replaying) this.forget(db, key);
    else this.namesOf(db).names.setString(key, NOTHING);
  }

  beforeFlush(db: number): void {
    const names = this.tracked.get(db)?.names;
    if (names !== undefined) this.parts.keyspace.free(names.index, names.size > 0);
    this.tracked.delete(db);
  }

  beforeSwap(a: number, b: number): void {
    const ofA = this.namesOf(a);
    this.tracked.set(a, this.namesOf(b)).set(b, ofA);
  }

  clear(): void {
    for (const db of this.tracked.keys()) this.beforeFlush(db);
  }

  /** Looks keys up in turn, which removes those that are due. Expiry must not be deferred. */
  sweep(outOfTime: () => boolean): void {
    for (const [id, own] of this.tracked) {
      const db = this.parts.keyspace.databases[id];
      do {
        const found: EntryRef[] = [];
        own.cursor = own.names.scan(own.cursor, KEYS_PER_STEP, found);
        for (const name of found) {
          const entry = db.find(own.names.keyOf(name));
          if (entry === NO_ENTRY || !db.entries.hasExpiry(entry)) own.names.remove(name);
        }
      } while (own.cursor !== 0 && !outOfTime());
    }
  }

  private forget(db: number, key: Slice): void {
    const names = this.tracked.get(db)?.names;
    const name = names?.find(key) ?? NO_ENTRY;
    if (name !== NO_ENTRY) names?.remove(name);
  }

  private namesOf(db: number): Names {
    let own = this.tracked.get(db);
    if (own === undefined) {
      own = { names: this.parts.keyspace.detachedDatabases()[db], cursor: 0 };
      this.tracked.set(db, own);
    }
    return own;
  }
}
