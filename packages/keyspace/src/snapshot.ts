import { emptySlice } from './bytes/slice.ts';
import type { EntryRef } from './entry.ts';
import type { KeyIndex } from './key-index.ts';
import type { Keyspace, RunningSnapshot } from './keyspace.ts';
import { NO_REF } from './memory/address.ts';
import { HASH_LIMIT } from './table/hasher.ts';
import { STRING } from './value-type.ts';
import type { WriteObserver } from './write-path.ts';

const ENTRIES_PER_STEP = 64;
/** A value with more elements, or a string with more kilobytes, is written in several steps. */
const LARGE = 512;

/** Receives each entry of a snapshot once, with the number that its database had at the start. */
export interface SnapshotReader {
  /** Takes a whole entry. This may be called between the steps of a large one. */
  take(db: number, entry: EntryRef): void;
  /** Takes a large entry, which stays unchanged until the last step. */
  takeInSteps(db: number, entry: EntryRef): Iterator<void, void>;
}

/**
 * The data as it was at one instant, read while it goes on changing, without a fork.
 *
 * A cursor walks each database's index in hash order. What lies behind the cursor has been read. An
 * entry ahead of it is read early if it is about to change, and is then marked for the cursor to
 * pass over, as is each entry made since the start. The cursor clears the marks as it goes.
 *
 * The walk follows indexes, not database numbers, so a swap changes nothing, and a flush only hands
 * its index over.
 */
export class Snapshot implements RunningSnapshot, WriteObserver {
  /** How many keys there were at the start, and how many of them have been read. */
  readonly total: number;
  taken = 0;

  /** The indexes that are not finished, each with its database's number. */
  private readonly indexes = new Map<KeyIndex, number>();
  /** Large entries that the cursor has passed, in the order that they will be read. */
  private readonly large = new Map<EntryRef, number>();
  private steps: Iterator<void, void> | undefined = undefined;
  private readonly key = emptySlice();

  constructor(
    private readonly keyspace: Keyspace,
    private reader: SnapshotReader | undefined,
  ) {
    // Marks left by a snapshot that was cancelled would hide entries from this one.
    keyspace.snapshot?.cancel(true);
    this.total = keyspace.databases.reduce((sum, db) => sum + db.size, 0);
    for (const { index, id, size } of keyspace.databases) {
      if (size === 0) continue;
      index.unreadFrom = 0;
      this.indexes.set(index, id);
    }
    keyspace.snapshot = this;
    keyspace.writes.observe(this);
  }

  /** Reads a little more, and returns whether any is left. */
  step(): boolean {
    const [first] = this.indexes;
    if (this.large.size > 0) this.stepLarge();
    else if (first === undefined) return this.end();
    else if (first[0].unreadFrom < HASH_LIMIT) this.advance(...first);
    else this.leave(first[0]);
    return true;
  }

  /** Reads no more. The marks are cleared between requests, or with `atOnce`, now. */
  cancel(atOnce = false): void {
    const wasReading = this.reader !== undefined;
    this.reader = this.steps = undefined;
    this.large.clear();
    this.keyspace.writes.unobserve(this);
    if (atOnce) while (this.step());
    else if (wasReading) this.keyspace.storage.reclaimer.postpone(this.clearMarks(), 1);
  }

  /** Whether this snapshot still needs an index. If so, it frees one that is flushed meanwhile. */
  holds(index: KeyIndex): boolean {
    return this.indexes.has(index);
  }

  /** Whether an entry and its value must stay where they are, because they are read in steps. */
  pins(entry: EntryRef): boolean {
    return this.large.has(entry);
  }

  delays(index: KeyIndex, entry: EntryRef): boolean {
    if (this.reader === undefined || !this.indexes.has(index)) return false;
    return this.large.has(entry) || (this.isLarge(entry) && this.isUnread(index, entry));
  }

  beforeWrite(db: number, entry: EntryRef): void {
    const { index } = this.keyspace.databases[db];
    const id = this.indexes.get(index);
    if (id === undefined) return;
    if (this.large.has(entry)) return this.takeLarge(entry, id);
    if (!this.isUnread(index, entry)) return;
    this.keyspace.storage.entries.setMarked(entry, true);
    this.take(id, entry);
  }

  private isUnread(index: KeyIndex, entry: EntryRef): boolean {
    const { entries, hasher } = this.keyspace.storage;
    if (entries.isMarked(entry)) return false;
    return hasher.hash(entries.keyOf(entry, this.key)) >= index.unreadFrom;
  }

  private advance(index: KeyIndex, db: number): void {
    const { entries, tables } = this.keyspace.storage;
    const batch: EntryRef[] = [];
    const next =
      index.all === NO_REF ? 0 : tables.scan(index.all, index.unreadFrom, ENTRIES_PER_STEP, batch);
    index.unreadFrom = next || HASH_LIMIT;
    this.keyspace.storage.heap.touch(batch);
    for (const entry of batch) {
      if (entries.isMarked(entry)) entries.setMarked(entry, false);
      else if (this.reader !== undefined && this.isLarge(entry)) this.large.set(entry, db);
      else this.take(db, entry);
    }
  }

  private isLarge(entry: EntryRef): boolean {
    const { values, storage } = this.keyspace;
    if (!storage.entries.hasHandle(entry)) return false;
    return values.isLargerThan(
      entry,
      LARGE * (storage.entries.typeOf(entry) === STRING ? 1024 : 1),
    );
  }

  private take(db: number, entry: EntryRef): void {
    this.taken++;
    this.reader?.take(db, entry);
  }

  private stepLarge(): void {
    const [[entry, db]] = this.large;
    this.steps ??= this.reader?.takeInSteps(db, entry);
    if (this.steps?.next().done === false) return;
    this.steps = undefined;
    this.large.delete(entry);
    this.taken++;
  }

  /** A large entry is about to change, so the rest of it cannot wait. */
  private takeLarge(entry: EntryRef, db: number): void {
    const [first] = this.large.keys();
    if (entry === first) {
      while (this.large.has(entry)) this.stepLarge();
    } else {
      this.large.delete(entry);
      this.take(db, entry);
    }
  }

  private leave(index: KeyIndex): void {
    this.indexes.delete(index);
    if (!this.keyspace.databases.some((db) => db.index === index)) this.keyspace.free(index, true);
  }

  private end(): false {
    this.reader = undefined;
    this.keyspace.writes.unobserve(this);
    if (this.keyspace.snapshot === this) this.keyspace.snapshot = undefined;
    return false;
  }

  private *clearMarks(): Generator<void, void> {
    while (this.step()) yield;
  }
}
