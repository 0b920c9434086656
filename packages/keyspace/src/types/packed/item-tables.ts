/**
 * Items in a hash table, each in a block of its own. No edit changes the handle.
 *
 *   handle:  | header | table |
 *   record:  | item |
 */
import { emptySlice, type Slice } from '../../bytes/slice.ts';
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import type { Disposal } from '../../memory/reclaimer.ts';
import { blockSizeFor } from '../../memory/size-classes.ts';
import { RefList, type RefSink } from '../../ref-list.ts';
import type { Storage } from '../../storage.ts';
import type { TableRef } from '../../table/directory.ts';
import type { Hasher } from '../../table/hasher.ts';
import type { Tables } from '../../table/tables.ts';
import { HEADER_BYTES, setHeader, TABLE } from './header.ts';
import {
  isString,
  readString,
  skipString,
  type ItemFormat,
  type ItemTest,
  type ItemVisitor,
} from './item.ts';

const HANDLE_BYTES = HEADER_BYTES + 4;
const WALK_BATCH = 128;

export interface ScanStep {
  /** The cursor to go on from, or 0 at the end. */
  readonly next: number;
  /** Visits the step's items. Call it before the value changes. */
  readonly walk: (visit: ItemVisitor) => void;
}

export class ItemTables {
  private readonly heap: Heap;
  private readonly tables: Tables;
  private readonly hasher: Hasher;

  constructor(
    storage: Storage,
    private readonly format: ItemFormat,
  ) {
    this.heap = storage.heap;
    this.tables = storage.tables;
    this.hasher = storage.hasher;
  }

  create(expected: number): Ref {
    const { heap } = this;
    const handle = heap.allocate(HANDLE_BYTES);
    try {
      heap
        .view(handle)
        .setInt32(offsetOf(handle) + HEADER_BYTES, this.tables.create(expected), true);
    } catch (error) {
      heap.free(handle);
      throw error;
    }
    setHeader(heap, handle, TABLE, 0);
    return handle;
  }

  sizeOf(handle: Ref): number {
    return this.tables.size(this.tableOf(handle));
  }

  /** The record with this name, or `NO_REF`. */
  find(handle: Ref, name: Slice): Ref {
    return this.match(this.tableOf(handle), this.hasher.hash(name), name);
  }

  /** Any one record. */
  pick(handle: Ref): Ref {
    return this.tables.pick(this.tableOf(handle));
  }

  read(record: Ref, name: Slice, value: Slice): void {
    this.format.read(this.heap.view(record), offsetOf(record), name, value);
  }

  valueIn(record: Ref, into: Slice): Slice {
    const view = this.heap.view(record);
    return readString(view, skipString(view, offsetOf(record)), into);
  }

  /** Returns the record, which has at least `spare` bytes behind the item. */
  put(handle: Ref, name: Slice, value: Slice, spare = 0): Ref {
    const { heap, format } = this;
    const table = this.tableOf(handle);
    const hash = this.hasher.hash(name);
    const old = this.match(table, hash, name);
    if (old !== NO_REF && !format.hasValue) return old;
    const bytes = format.bytesFor(name, value) + spare;
    const fits = old !== NO_REF && blockSizeFor(bytes) === heap.sizeOf(old);
    const record = fits ? old : heap.allocate(bytes);
    format.write(heap.view(record), offsetOf(record), name, value);
    if (old === NO_REF) {
      this.insert(table, hash, record);
    } else if (!fits) {
      this.tables.replace(table, hash, old, record);
      heap.free(old);
    }
    return record;
  }

  remove(handle: Ref, name: Slice): void {
    const table = this.tableOf(handle);
    const hash = this.hasher.hash(name);
    const record = this.match(table, hash, name);
    if (record === NO_REF) return;
    this.tables.remove(table, hash, record);
    this.heap.free(record);
  }

  every(handle: Ref, test: ItemTest): boolean {
    const name = emptySlice();
    const value = emptySlice();
    let cursor = 0;
    do {
      const records: Ref[] = [];
      cursor = this.tables.scan(this.tableOf(handle), cursor, WALK_BATCH, records);
      for (const record of records) {
        this.read(record, name, value);
        if (!test(name, value)) return false;
      }
    } while (cursor !== 0);
    return true;
  }

  scan(handle: Ref, cursor: number, count: number): ScanStep {
    const records = new RefList();
    const next = this.collect(handle, cursor, count, records);
    return { next, walk: (visit) => this.visitAll(records.all, visit) };
  }

  /** Appends about `count` records from a cursor on, and returns the next cursor or 0. */
  collect(handle: Ref, cursor: number, count: number, into: RefSink): number {
    return this.tables.scan(this.tableOf(handle), cursor, count, into);
  }

  visitAll(records: Iterable<Ref>, visit: ItemVisitor): void {
    const name = emptySlice();
    const value = emptySlice();
    for (const record of records) {
      this.read(record, name, value);
      visit(name, value);
    }
  }

  memoryOf(handle: Ref, samples: number): number {
    const table = this.tableOf(handle);
    const size = this.tables.size(table);
    let [count, sampled] = [0, 0];
    const push = (record: Ref): void => {
      count++;
      sampled += this.heap.sizeOf(record);
    };
    this.tables.scan(table, 0, samples || size, { push });
    const all = size === 0 ? 0 : Math.round((sampled / count) * size);
    return HANDLE_BYTES + this.tables.measure(table).bytes + all;
  }

  defragment(
    handle: Ref,
    cursor: number,
    move = (record: Ref): Ref => this.heap.relocate(record),
  ): number {
    const { heap, tables } = this;
    const table = tables.relocate(this.tableOf(handle));
    heap.view(handle).setInt32(offsetOf(handle) + HEADER_BYTES, table, true);
    return tables.defragment(table, cursor, move);
  }

  dispose(handle: Ref): Disposal {
    const table = this.tableOf(handle);
    this.heap.free(handle);
    return this.tables.dispose(table, (record) => this.heap.free(record));
  }

  private tableOf(handle: Ref): TableRef {
    return this.heap.view(handle).getInt32(offsetOf(handle) + HEADER_BYTES, true);
  }

  private match(table: TableRef, hash: number, name: Slice): Ref {
    let record = this.tables.firstMatch(table, hash);
    while (record !== NO_REF && !isString(this.heap.view(record), offsetOf(record), name)) {
      record = this.tables.nextMatch(hash);
    }
    return record;
  }

  private insert(table: TableRef, hash: number, record: Ref): void {
    try {
      this.tables.insert(table, hash, record);
    } catch (error) {
      this.heap.free(record);
      throw error;
    }
  }
}
