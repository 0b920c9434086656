import {
  indexSlots,
  keyEvent,
  RefList,
  type Database,
  type EntryRef,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { CoreParts } from '../../../core/core.ts';
import { TO_ALL } from '../../../core/dispatch/effects.ts';

/** The key lives on in another node, so watchers and caches hear of it, but subscribers do not. */
const GIVEN_UP = keyEvent('', 'g');
const DELETED_AT_ONCE = 1024;

/** This node's keys by slot. It must be made before any data is loaded. */
export class SlotKeys {
  private readonly db: Database;

  constructor(private readonly parts: CoreParts<'keyspace' | 'effects' | 'dispatcher'>) {
    indexSlots(parts.keyspace);
    this.db = parts.keyspace.databases[0];
  }

  /** As in Redis, keys count until they are removed, even if their time has passed. */
  count(slot: number): number {
    return this.db.index.slots?.count(slot) ?? 0;
  }

  /** Up to `limit` of the keys that `count` counts. Each holds until the next is taken. */
  list(slot: number, limit: number): Iterable<Slice> & { readonly length: number } {
    const { db } = this;
    const entries = this.entriesOf(slot, limit);
    return {
      length: entries.length,
      *[Symbol.iterator]() {
        for (const entry of entries) yield db.keyOf(entry);
      },
    };
  }

  /** Deletes the keys of a slot that another node has taken, here and on replicas. */
  delete(slot: number): number {
    const { db } = this;
    const { keyspace, effects, dispatcher } = this.parts;
    const count = this.count(slot);
    while (this.count(slot) > 0) {
      for (const entry of this.entriesOf(slot, DELETED_AT_ONCE)) {
        effects.add(db, ['DEL', db.keyOf(entry)], TO_ALL);
        db.discard(entry, GIVEN_UP);
      }
    }
    if (count === 0) return 0;
    keyspace.writes.changes += count;
    // A command that gives a slot up must not reach replicas for having changed the data.
    if (dispatcher.current !== undefined) effects.propagation = 'never';
    else dispatcher.endUnit();
    return count;
  }

  private entriesOf(slot: number, limit: number): RefList<EntryRef>['all'] {
    const found = new RefList<EntryRef>();
    this.db.index.slots?.list(slot, limit, found);
    return found.all;
  }
}
