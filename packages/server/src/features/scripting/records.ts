/**
 * Scripts, libraries and functions lie on a heap of their own, outside V8's, as one block each:
 *
 *   | key length | value length | previous | next | VM | code | flags | owner | key | value |
 *
 * `code` is the reference to a Lua function, which lasts as long as the VM that compiled it.
 */
import {
  emptySlice,
  equalSlices,
  Keyspace,
  newSlice,
  NO_REF,
  offsetOf,
  point,
  writeSlice,
  type Ref,
  type Slice,
  type Storage,
} from '@tiny-redis/keyspace/internal';
import { toLowerCase } from '../../core/dispatch/args.ts';

export const Field = {
  keyLength: 0,
  valueLength: 4,
  previous: 8,
  next: 12,
  generation: 16,
  code: 20,
  flags: 24,
  owner: 28,
} as const;
type Field = (typeof Field)[keyof typeof Field];
const HEADER_BYTES = 32;
const SHORT_KEY = 128;
/** Freeing a record of this size may leave memory to give back. */
const LARGE_RECORD = 2 ** 20;

/** A heap of records. To flush it, drop it: a script that still runs keeps what it reads. */
export class Records {
  readonly storage: Storage = new Keyspace({ clock: { now: 0 }, databases: 0 }).storage;

  private readonly short = newSlice(SHORT_KEY);

  get bytes(): number {
    return this.storage.heap.used;
  }

  /** Its value is the pieces, one after the other. */
  create(key: Slice, ...pieces: Slice[]): Ref {
    const { heap } = this.storage;
    const valueLength = pieces.reduce((sum, { length }) => sum + length, 0);
    const record = heap.allocate(HEADER_BYTES + key.length + valueLength);
    for (const field of Object.values(Field)) this.set(record, field, 0);
    this.set(record, Field.keyLength, key.length);
    this.set(record, Field.valueLength, valueLength);
    let at = offsetOf(record) + HEADER_BYTES;
    for (const piece of [key, ...pieces]) {
      writeSlice(piece, heap.view(record), at);
      at += piece.length;
    }
    return record;
  }

  free(record: Ref): void {
    const { heap } = this.storage;
    const large = heap.sizeOf(record) >= LARGE_RECORD;
    heap.free(record);
    if (large) heap.trim();
  }

  get(record: Ref, field: Field): number {
    return this.storage.heap.view(record).getInt32(offsetOf(record) + field, true);
  }

  set(record: Ref, field: Field, value: number): void {
    this.storage.heap.view(record).setInt32(offsetOf(record) + field, value, true);
  }

  /** The record that a field points to. */
  follow(record: Ref, field: Field): Ref {
    return this.get(record, field);
  }

  keyOf(record: Ref, into: Slice = emptySlice()): Slice {
    const view = this.storage.heap.view(record);
    return point(into, view, offsetOf(record) + HEADER_BYTES, this.get(record, Field.keyLength));
  }

  valueOf(record: Ref): Slice {
    const key = this.keyOf(record);
    return point(key, key.view, key.start + key.length, this.get(record, Field.valueLength));
  }

  /** A copy that holds until the next one. */
  inLowerCase({ view, start, length }: Slice): Slice {
    const copy = length > SHORT_KEY ? newSlice(length) : this.short;
    for (let i = 0; i < length; i++) copy.view.setUint8(i, toLowerCase(view.getUint8(start + i)));
    copy.length = length;
    return copy;
  }
}

/** Finds records by their keys. */
export class RecordIndex {
  private readonly table: ReturnType<Storage['tables']['create']>;
  private readonly key = emptySlice();
  /** A client mostly asks for the same one again, which then needs no hashing. */
  private latest: Ref = NO_REF;

  constructor(private readonly records: Records) {
    this.table = records.storage.tables.create();
  }

  get size(): number {
    return this.records.storage.tables.size(this.table);
  }

  find(key: Slice): Ref {
    const { latest } = this;
    if (latest !== NO_REF && equalSlices(key, this.records.keyOf(latest, this.key))) return latest;
    const { tables, hasher } = this.records.storage;
    const hash = hasher.hash(key);
    let record = tables.firstMatch(this.table, hash);
    while (record !== NO_REF && !equalSlices(key, this.records.keyOf(record, this.key))) {
      record = tables.nextMatch(hash);
    }
    return (this.latest = record);
  }

  /** For keys that are kept in lower case, which is how clients mostly send them. */
  findInAnyCase(key: Slice): Ref {
    const record = this.find(key);
    return record === NO_REF ? this.find(this.records.inLowerCase(key)) : record;
  }

  /** Makes a record and adds it, or does neither. */
  create(key: Slice, ...pieces: Slice[]): Ref {
    const record = this.records.create(key, ...pieces);
    try {
      this.add(record);
    } catch (error) {
      this.records.free(record);
      throw error;
    }
    return record;
  }

  add(record: Ref): void {
    this.latest = NO_REF;
    this.records.storage.tables.insert(this.table, this.hashOf(record), record);
  }

  remove(record: Ref): void {
    this.latest = NO_REF;
    this.records.storage.tables.remove(this.table, this.hashOf(record), record);
  }

  private hashOf(record: Ref): number {
    return this.records.storage.hasher.hash(this.records.keyOf(record, this.key));
  }
}

/** Records in the order that they were added. A record is in at most one list. */
export class RecordList {
  first: Ref = NO_REF;
  last: Ref = NO_REF;
  size = 0;

  constructor(private readonly records: Records) {}

  add(record: Ref): void {
    this.join(this.last, record);
    this.join(record, NO_REF);
    this.size++;
  }

  remove(record: Ref): void {
    const { records } = this;
    this.join(records.follow(record, Field.previous), records.follow(record, Field.next));
    this.size--;
  }

  private join(before: Ref, after: Ref): void {
    if (before === NO_REF) this.first = after;
    else this.records.set(before, Field.next, after);
    if (after === NO_REF) this.last = before;
    else this.records.set(after, Field.previous, before);
  }
}

/** A record and those after it. The one that was given last may be moved or freed. */
export function* recordsFrom(records: Records, first: Ref): Generator<Ref, void> {
  for (let record = first, next; record !== NO_REF; record = next) {
    next = records.follow(record, Field.next);
    yield record;
  }
}
