import type { EntryRef } from './entry.ts';
import type { KeyIndex } from './key-index.ts';
import type { Keyspace } from './keyspace.ts';
import { NO_REF, type Ref } from './memory/address.ts';

/** A value that takes more than one step. */
interface Unfinished {
  readonly db: number;
  readonly hash: number;
  readonly entry: EntryRef;
  cursor: number;
}

/**
 * Walks the databases and the relations, and offers each block to `Heap.relocate`. Blocks have no
 * header, so only such a walk can find what points at one. Between steps it keeps cursors, and no
 * address that it does not check, so the data may change in any way.
 */
export class Defragmenter {
  /** The keys of which something was moved, and those of which nothing was. */
  keysMoved = 0;
  keysLeft = 0;

  private db = 0;
  private table: 'all' | 'expiring' = 'all';
  private cursor = 0;
  private readonly unfinished: Unfinished[] = [];
  private rest: Generator<void, void> | undefined = undefined;

  constructor(private readonly keyspace: Keyspace) {}

  /** Moves a few blocks. It returns false at the end of a pass, and then starts another. */
  step(): boolean {
    if (this.unfinished.length > 0) {
      this.continueValue();
    } else if (this.db < this.keyspace.databases.length) {
      this.continueIndex(this.keyspace.databases[this.db].index);
    } else if ((this.rest ??= this.walkRest()).next().done) {
      this.rest = undefined;
      this.db = 0;
      return false;
    }
    return true;
  }

  private *walkRest(): Generator<void, void> {
    for (const { index } of this.keyspace.databases) {
      if (index.slots !== undefined) yield* index.slots.defragment();
    }
    for (const relation of this.keyspace.storage.relations) yield* relation.defragment();
  }

  private continueIndex(index: KeyIndex): void {
    const { tables } = this.keyspace.storage;
    const { table } = this;
    if (index[table] === NO_REF) {
      this.cursor = 0;
    } else {
      index.sizes.settle();
      index.slots?.memory?.settle();
      this.keyspace.fetched.clear();
      if (this.cursor === 0 && table === 'all') index.timed.relocate();
      if (this.cursor === 0) index[table] = tables.relocate(index[table]);
      const move = (entry: Ref, hash: number): Ref => this.moveKey(index, hash, entry as EntryRef);
      this.cursor = tables.defragment(
        index[table],
        this.cursor,
        table === 'all' ? move : undefined,
      );
    }
    if (this.cursor !== 0) return;
    if (table === 'expiring') this.db++;
    this.table = table === 'all' ? 'expiring' : 'all';
  }

  /** A snapshot's mark is in the entry's bytes, so it moves along. */
  private moveKey(index: KeyIndex, hash: number, old: EntryRef): EntryRef {
    const { storage, values, snapshot } = this.keyspace;
    const { heap, entries, tables } = storage;
    if (snapshot?.pins(old) === true) return old;
    const before = heap.blocksMoved;
    const entry = heap.relocate(old) as EntryRef;
    if (entry !== old && entries.hasExpiry(entry)) tables.replace(index.expiring, hash, old, entry);
    if (entry !== old) index.timed.follow(entry);
    const cursor = values.defragment(entry, 0);
    if (cursor !== 0) this.unfinished.push({ db: this.db, hash, entry, cursor });
    if (heap.blocksMoved > before) this.keysMoved++;
    else this.keysLeft++;
    return entry;
  }

  private continueValue(): void {
    const { databases, storage, values, snapshot } = this.keyspace;
    const value = this.unfinished[this.unfinished.length - 1];
    const { db, hash, entry } = value;
    const movable =
      storage.tables.holds(databases[db].index.all, hash, entry) && snapshot?.pins(entry) !== true;
    value.cursor = movable ? values.defragment(entry, value.cursor) : 0;
    if (value.cursor === 0) this.unfinished.pop();
  }
}
