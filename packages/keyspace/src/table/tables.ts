import { NO_BYTES } from '../bytes/slice.ts';
import { NO_REF, offsetOf, UNIT_SHIFT, type Ref } from '../memory/address.ts';
import type { Heap } from '../memory/heap.ts';
import type { Random } from '../random.ts';
import type { RefSink } from '../ref-list.ts';
import {
  countAt,
  Directories,
  firstHashOf,
  HEADER_BYTES,
  segmentAt,
  setCountAt,
  shapeAt,
  type TableRef,
} from './directory.ts';
import { HASH_LIMIT } from './hasher.ts';
import { limitOf, Resizer } from './resizer.ts';
import {
  depthOf,
  EMPTY,
  hashAt,
  homeOf,
  insertItem,
  MAX_SLOTS,
  refAt,
  removeItem,
  seek,
  setSlot,
  SLOT_BYTES,
  slotOf,
  slotsOf,
} from './segment.ts';

const RANDOM_TRIES = 100;
const SMALLEST_TO_SHRINK = 16;
const RECORDS_PER_STEP = 32;

/** The least hash past the segment that holds `hash`. */
function endOf(hash: number, shape: number): number {
  const last = hash | (HASH_LIMIT >> depthOf(shape));
  return last === HASH_LIMIT ? last : last + 1;
}

/**
 * Hash tables that lie wholly on one heap, each named by a `TableRef`. A table maps hashes to the
 * refs of records. It never looks into a record: the caller compares keys.
 */
export class Tables {
  private readonly directories: Directories;
  private readonly resizer: Resizer;
  private matchView = NO_BYTES;
  private matchAt = 0;

  constructor(
    private readonly heap: Heap,
    private readonly random: Random,
  ) {
    this.directories = new Directories(heap);
    this.resizer = new Resizer(heap, this.directories);
  }

  create(expected = 0): TableRef {
    const table = this.heap.allocate(HEADER_BYTES);
    this.directories.initialize(table);
    try {
      this.resizer.begin(table, expected);
    } catch (error) {
      this.heap.free(table);
      throw error;
    }
    return table;
  }

  size(table: TableRef): number {
    return this.directories.size(table);
  }

  /** The first record with this hash, or `NO_REF`. */
  firstMatch(table: TableRef, hash: number): Ref {
    const rows = this.directories.rows(table);
    const row = this.directories.rowOf(table, hash);
    const segment = segmentAt(rows, row);
    const view = this.heap.view(segment);
    const at = seek(view, offsetOf(segment), shapeAt(rows, row), hash);
    if (hashAt(view, at) !== hash) return NO_REF;
    this.matchView = view;
    this.matchAt = at;
    return refAt(view, at);
  }

  /** The address of the slot at which a search for this hash begins. */
  homeOf(table: TableRef, hash: number): Ref {
    const rows = this.directories.rows(table);
    const row = this.directories.rowOf(table, hash);
    return segmentAt(rows, row) + (homeOf(hash, shapeAt(rows, row)) >> UNIT_SHIFT);
  }

  /** `firstMatch`, given what `homeOf` returned. No `nextMatch` may follow. */
  matchFrom(home: Ref, hash: number): Ref {
    const view = this.heap.view(home);
    let at = offsetOf(home);
    while (hashAt(view, at) < hash) at += SLOT_BYTES;
    return hashAt(view, at) === hash ? refAt(view, at) : NO_REF;
  }

  /** The next record with the hash of the last `firstMatch`, or `NO_REF`. */
  nextMatch(hash: number): Ref {
    this.matchAt += SLOT_BYTES;
    const { matchView: view, matchAt: at } = this;
    return hashAt(view, at) === hash ? refAt(view, at) : NO_REF;
  }

  /** Whether a record, which may have been freed, is in a table, which may be `NO_REF`. */
  holds(table: TableRef, hash: number, record: Ref): boolean {
    let found = table === NO_REF ? NO_REF : this.firstMatch(table, hash);
    while (found !== NO_REF && found !== record) found = this.nextMatch(hash);
    return found !== NO_REF;
  }

  /**
   * Adds a record. If that throws for lack of memory, the table is as it was. A table that is
   * `expected` to reach a size, below 2^31, grows toward it in longer steps.
   */
  insert(table: TableRef, hash: number, record: Ref, expected = 0): void {
    const { directories } = this;
    for (;;) {
      const rows = directories.rows(table);
      const row = directories.rowOf(table, hash);
      const segment = segmentAt(rows, row);
      const shape = shapeAt(rows, row);
      const first = directories.rowOf(table, firstHashOf(hash, depthOf(shape)));
      const count = countAt(rows, first);
      if (
        count < limitOf(shape, expected) &&
        insertItem(this.heap.view(segment), offsetOf(segment), shape, hash, record)
      ) {
        setCountAt(rows, first, count + 1);
        return directories.addToSize(table, 1);
      }
      this.resizer.grow(table, hash, expected);
    }
  }

  /** Removes a record that is in the table. It does not free the record. */
  remove(table: TableRef, hash: number, record: Ref): void {
    const { directories } = this;
    const rows = directories.rows(table);
    const row = directories.rowOf(table, hash);
    const shape = shapeAt(rows, row);
    const view = this.heap.view(segmentAt(rows, row));
    const base = offsetOf(segmentAt(rows, row));
    removeItem(view, base, shape, slotOf(view, base, shape, hash, record));
    const first = directories.rowOf(table, firstHashOf(hash, depthOf(shape)));
    const count = countAt(rows, first) - 1;
    setCountAt(rows, first, count);
    directories.addToSize(table, -1);
    const sparse = count * 4 < slotsOf(shape) && slotsOf(shape) >= SMALLEST_TO_SHRINK;
    if (sparse || (count === 0 && depthOf(shape) > 0)) this.resizer.shrink(table, hash);
  }

  /** Follows a record that has moved. */
  replace(table: TableRef, hash: number, record: Ref, moved: Ref): void {
    const rows = this.directories.rows(table);
    const row = this.directories.rowOf(table, hash);
    const segment = segmentAt(rows, row);
    const view = this.heap.view(segment);
    setSlot(view, slotOf(view, offsetOf(segment), shapeAt(rows, row), hash, record), hash, moved);
  }

  /**
   * Appends about `count` records to `into`, in hash order from `cursor`. Returns the cursor to go
   * on from, or 0 at the end. A cursor is a hash, so it holds however the table changes, and a
   * whole walk meets no record twice.
   */
  scan(table: TableRef, cursor: number, count: number, into: RefSink): number {
    let last = -1;
    for (let from = cursor; from < HASH_LIMIT;) {
      const rows = this.directories.rows(table);
      const row = this.directories.rowOf(table, from);
      const shape = shapeAt(rows, row);
      const view = this.heap.view(segmentAt(rows, row));
      const base = offsetOf(segmentAt(rows, row));
      const end = base + slotsOf(shape) * SLOT_BYTES;
      for (let at = seek(view, base, shape, from); at < end; at += SLOT_BYTES) {
        const hash = hashAt(view, at);
        if (hash === EMPTY) continue;
        if (count <= 0 && hash !== last && last >= 0) return last + 1;
        into.push(refAt(view, at));
        last = hash;
        count--;
      }
      from = endOf(from, shape);
    }
    return 0;
  }

  /** Any one record, each as likely as the next, or `NO_REF` from an empty table. */
  pick(table: TableRef): Ref {
    if (this.size(table) === 0) return NO_REF;
    const { directories, random } = this;
    const rows = directories.rows(table);
    const depth = directories.depth(table);
    for (let tries = 0; tries < RANDOM_TRIES; tries++) {
      const row = directories.rowOf(table, random.next() >>> 1);
      const shape = shapeAt(rows, row);
      // Every row offers the same number of tickets, shared out over its segment's slots.
      const tickets = depth === 0 ? slotsOf(shape) : MAX_SLOTS * (1 << (depth - depthOf(shape)));
      const slot = random.below(tickets);
      if (slot >= slotsOf(shape)) continue;
      const segment = segmentAt(rows, row);
      const record = refAt(this.heap.view(segment), offsetOf(segment) + slot * SLOT_BYTES);
      if (record !== NO_REF) return record;
    }
    const found: Ref[] = [];
    this.scan(table, random.below(HASH_LIMIT), 1, found);
    if (found.length === 0) this.scan(table, 0, 1, found);
    return found[0];
  }

  /** The size of the table itself, without its records. It visits every segment. */
  measure(table: TableRef): { segments: number; slots: number; bytes: number } {
    let segments = 0;
    let slots = 0;
    for (let from = 0; from < HASH_LIMIT; segments++) {
      const shape = shapeAt(this.directories.rows(table), this.directories.rowOf(table, from));
      slots += slotsOf(shape);
      from = endOf(from, shape);
    }
    return { segments, slots, bytes: this.directories.bytes(table) + slots * SLOT_BYTES };
  }

  /** Lets the heap move a table's header and directory, and returns where the table now is. */
  relocate(table: TableRef): TableRef {
    return this.directories.relocate(table);
  }

  /**
   * Lets the heap move the segment at a cursor, and `move` some of its records. Returns the next
   * cursor, or 0 at the end.
   */
  defragment(table: TableRef, cursor: number, move?: (record: Ref, hash: number) => Ref): number {
    if (cursor >= HASH_LIMIT) return 0;
    const { directories, heap } = this;
    const rows = directories.rows(table);
    const shape = shapeAt(rows, directories.rowOf(table, cursor));
    const row = directories.rowOf(table, firstHashOf(cursor, depthOf(shape)));
    const segment = heap.relocate(segmentAt(rows, row));
    directories.assign(table, cursor, segment, shape, countAt(rows, row));
    const view = heap.view(segment);
    const end = offsetOf(segment) + slotsOf(shape) * SLOT_BYTES;
    let left = RECORDS_PER_STEP;
    for (
      let at = seek(view, offsetOf(segment), shape, cursor);
      move && at < end;
      at += SLOT_BYTES
    ) {
      const hash = hashAt(view, at);
      if (hash === EMPTY) continue;
      if (left-- <= 0 && hash > cursor) return hash;
      setSlot(view, at, hash, move(refAt(view, at), hash));
    }
    const next = endOf(cursor, shape);
    return next < HASH_LIMIT ? next : 0;
  }

  /** Frees a table at once, but not its records. */
  free(table: TableRef): void {
    for (const disposal = this.dispose(table); !disposal.next().done;);
  }

  /** Frees a table a segment at a step, passing each record to `release`. */
  *dispose(table: TableRef, release?: (record: Ref) => void): Generator<void, void> {
    for (let from = 0; from < HASH_LIMIT;) {
      if (from > 0) yield;
      const rows = this.directories.rows(table);
      const row = this.directories.rowOf(table, from);
      const segment = segmentAt(rows, row);
      const shape = shapeAt(rows, row);
      const view = this.heap.view(segment);
      for (let slot = 0; release !== undefined && slot < slotsOf(shape); slot++) {
        const record = refAt(view, offsetOf(segment) + slot * SLOT_BYTES);
        if (record !== NO_REF) release(record);
      }
      this.heap.free(segment);
      from = endOf(from, shape);
    }
    this.directories.free(table);
  }
}
