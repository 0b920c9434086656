import {
  NO_ENTRY,
  type KeyEvent,
  type Slice,
  type WriteObserver,
} from '@tiny-redis/keyspace/internal';
import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import type { ReplicaParts } from './parts.ts';

/** The events after which a key may have an expiry that it did not have. */
const MAY_GIVE_EXPIRY = new Set(['expire', 'restore', 'rename_to', 'move_to', 'copy_to']);

/** The keys that a writable replica's own clients gave an expiry. No primary will delete them. */
export class OwnExpiries implements WriteObserver {
  /** By database, with the key that was checked longest ago first. */
  private readonly keys = new Map<number, Set<string>>();

  constructor(private readonly parts: ReplicaParts<'keyspace' | 'dispatcher'>) {}

  get size(): number {
    return [...this.keys.values()].reduce((sum, { size }) => sum + size, 0);
  }

  onEvent(db: number, key: Slice, event: KeyEvent): void {
    if (!MAY_GIVE_EXPIRY.has(event.name)) return;
    if (this.parts.dispatcher.current?.replaying) this.keys.get(db)?.delete(textOf(key));
    else this.keys.set(db, this.keysOf(db).add(textOf(key)));
  }

  beforeFlush(db: number): void {
    this.keys.delete(db);
  }

  beforeSwap(a: number, b: number): void {
    const ofA = this.keysOf(a);
    this.keys.set(a, this.keysOf(b)).set(b, ofA);
  }

  clear(): void {
    this.keys.clear();
  }

  /** Looks keys up in turn, which removes those that are due. Expiry must not be deferred. */
  sweep(outOfTime: () => boolean): void {
    for (const [id, keys] of this.keys) {
      const db = this.parts.keyspace.databases[id];
      let left = keys.size;
      for (const key of keys) {
        keys.delete(key);
        const entry = db.find(sliceOf(key));
        if (entry !== NO_ENTRY && db.entries.hasExpiry(entry)) keys.add(key);
        if (--left === 0 || outOfTime()) break;
      }
    }
  }

  private keysOf(db: number): Set<string> {
    return this.keys.get(db) ?? new Set();
  }
}
