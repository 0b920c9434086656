/**
 * A run of entries in the order of their ids.
 *
 *   block: | used | live | total | weight | first | last | base id | pairs | name ... | entry ...
 *   entry: | flags | id | size | value ...                    with the block's names
 *          | flags | id | size | pairs | name | value ...     with names of its own
 *
 * The header's numbers have 32 bits; `first` and `last` say where those entries start. The base id
 * is the first entry's, and so are the shared names, unless a file gave others. Other numbers are
 * varints, and a name or value is its length and its bytes. An id is its time after the base and
 * its sequence number, or 16 bytes if either is large. `size` counts the bytes after it. A deleted
 * entry is only flagged.
 */
import { NO_BYTES, point, standsAt, writeSlice, type Slice } from '../../bytes/slice.ts';
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { ID_BYTES, StreamId } from './id.ts';
import { EMPTY_NODE_WEIGHT, framingWeight, integerWeight, stringWeight } from './node-weight.ts';

const USED = 0;
const LIVE = 4;
const TOTAL = 8;
const WEIGHT = 12;
const FIRST = 16;
const LAST = 20;
const BASE = 24;
const NAMES = BASE + ID_BYTES;

const DELETED = 1;
const OWN_NAMES = 2;
const WIDE_ID = 4;

const MAX_VARINT = 2 ** 31 - 1;

/** Names and values in turn, from some index up to `count`. A request's arguments are one. */
export interface FieldList {
  readonly count: number;
  at(index: number): Slice;
  readonly placement?: Placement;
}

/**
 * Where a file has put an entry. To follow that, and not the settings, keeps the names that entries
 * share from being copied or compared for each of them, which the file's size would not bound.
 */
export interface Placement {
  readonly startsBlock: boolean;
  /** What its block shares: fields whose values are empty. */
  readonly names: FieldList;
  readonly sharesNames: boolean;
}

function varintBytes(value: number): number {
  return value < 128 ? 1 : ((38 - Math.clz32(value)) / 7) | 0;
}

function stringBytes(fields: FieldList, from: number, step: number): number {
  let bytes = 0;
  for (let index = from; index < fields.count; index += step) {
    const { length } = fields.at(index);
    bytes += varintBytes(length) + length;
  }
  return bytes;
}

function bodyBytes(fields: FieldList, from: number, ownNames: boolean): number {
  if (!ownNames) return stringBytes(fields, from + 1, 2);
  return varintBytes((fields.count - from) >> 1) + stringBytes(fields, from, 1);
}

/** A window on one block at a time, and on one entry in it. */
export class Block {
  ref: Ref = NO_REF;
  readonly base = new StreamId();

  /** Of the entry that `load` read. */
  readonly id = new StreamId();
  deleted = false;
  ownNames = false;
  /** Where the entry after it starts. */
  next = 0;

  private view: DataView = NO_BYTES;
  private start = 0;
  private at = 0;
  private entryAt = 0;
  private namesAt = 0;
  private weightWritten = 0;

  constructor(private readonly heap: Heap) {}

  /** The bytes of a block that holds only this entry. */
  static bytesFor(fields: FieldList, from: number): number {
    const shared = fields.placement?.names ?? fields;
    const body = bodyBytes(fields, from, fields.placement?.sharesNames === false);
    const names = varintBytes((shared.count - from) >> 1) + stringBytes(shared, from, 2);
    return NAMES + names + 1 + ID_BYTES + varintBytes(body) + body;
  }

  get used(): number {
    return this.get(USED);
  }

  get live(): number {
    return this.get(LIVE);
  }

  /** The entries with the deleted ones. */
  get total(): number {
    return this.get(TOTAL);
  }

  get first(): number {
    return this.get(FIRST);
  }

  get last(): number {
    return this.get(LAST);
  }

  /** See `node-weight.ts`. */
  get weight(): number {
    return this.get(WEIGHT) + integerWeight(this.live) + integerWeight(this.total - this.live);
  }

  open(ref: Ref): this {
    this.ref = ref;
    this.view = this.heap.view(ref);
    this.start = offsetOf(ref);
    this.base.read(this.view, this.start + BASE);
    return this;
  }

  /** Makes fresh memory a block without entries, ready for this one. */
  format(ref: Ref, id: StreamId, fields: FieldList, from: number): void {
    id.write(this.heap.view(ref), offsetOf(ref) + BASE);
    this.open(ref);
    const shared = fields.placement?.names ?? fields;
    const pairs = (shared.count - from) >> 1;
    this.at = this.start + NAMES;
    this.weightWritten = EMPTY_NODE_WEIGHT + integerWeight(pairs);
    this.writeVarint(pairs);
    this.writeStrings(shared, from, 2);
    this.put(USED, this.at - this.start);
    this.put(FIRST, this.at - this.start);
    this.put(LIVE, 0);
    this.put(TOTAL, 0);
    this.put(WEIGHT, this.weightWritten);
  }

  /** Adds an entry, and moves the block if it lacks room: `ref` tells where to. */
  append(id: StreamId, fields: FieldList, from: number): void {
    const pairs = (fields.count - from) >> 1;
    const own = !(fields.placement?.sharesNames ?? this.sharesNames(fields, from));
    const size = bodyBytes(fields, from, own);
    const later = id.time - this.base.time;
    const wide = !Number.isSafeInteger(id.time) || later > MAX_VARINT || id.sequence > MAX_VARINT;
    const idBytes = wide ? ID_BYTES : varintBytes(later) + varintBytes(id.sequenceLow);
    const { used } = this;
    const needed = used + 1 + idBytes + varintBytes(size) + size;
    if (needed > this.heap.sizeOf(this.ref)) this.resize(needed + (used >> 1));

    this.at = this.start + used;
    this.view.setUint8(this.at++, (own ? OWN_NAMES : 0) | (wide ? WIDE_ID : 0));
    if (wide) {
      id.write(this.view, this.at);
      this.at += ID_BYTES;
    } else {
      this.writeVarint(later);
      this.writeVarint(id.sequenceLow);
    }
    this.writeVarint(size);
    this.weightWritten = framingWeight(id, this.base, pairs, own);
    if (own) this.writeVarint(pairs);
    this.writeStrings(fields, own ? from : from + 1, own ? 1 : 2);
    this.put(USED, needed);
    this.put(LAST, used);
    this.put(LIVE, this.live + 1);
    this.put(TOTAL, this.total + 1);
    this.put(WEIGHT, this.get(WEIGHT) + this.weightWritten);
  }

  resize(bytes: number): void {
    this.open(this.heap.reallocate(this.ref, bytes, this.used));
  }

  /** Reads the id of the entry that starts at `offset`. */
  load(offset: number): void {
    this.entryAt = this.at = this.start + offset;
    const flags = this.view.getUint8(this.at++);
    this.deleted = (flags & DELETED) !== 0;
    this.ownNames = (flags & OWN_NAMES) !== 0;
    const { id, base } = this;
    if ((flags & WIDE_ID) === 0) {
      id.timeLow = (base.timeLow + this.readVarint()) | 0;
      id.timeHigh = base.timeHigh + (id.timeLow >>> 0 < base.timeLow >>> 0 ? 1 : 0);
      id.sequenceHigh = 0;
      id.sequenceLow = this.readVarint();
    } else {
      id.read(this.view, this.at);
      this.at += ID_BYTES;
    }
    const size = this.readVarint();
    this.next = this.at + size - this.start;
  }

  /** Loads the first live entry from `offset` on, if there is one. */
  loadLive(offset: number): boolean {
    const { used } = this;
    for (let at = offset; at < used; at = this.next) {
      this.load(at);
      if (!this.deleted) return true;
    }
    return false;
  }

  /** Where the loaded entry starts. */
  get offset(): number {
    return this.entryAt - this.start;
  }

  /** Deletes the loaded entry. */
  markDeleted(): void {
    this.view.setUint8(this.entryAt, this.view.getUint8(this.entryAt) | DELETED);
    this.put(LIVE, this.live - 1);
  }

  /** Starts on the loaded entry's fields, and returns how many pairs there are. */
  beginFields(): number {
    return this.ownNames ? this.readVarint() : this.beginNames();
  }

  /** Starts on the names that the block shares, for `readName`, and returns how many there are. */
  beginNames(): number {
    this.ownNames = false;
    const valuesAt = this.at;
    this.at = this.start + NAMES;
    const pairs = this.readVarint();
    this.namesAt = this.at;
    this.at = valuesAt;
    return pairs;
  }

  readName(into: Slice): Slice {
    if (this.ownNames) return this.readValue(into);
    const valuesAt = this.at;
    this.at = this.namesAt;
    this.readValue(into);
    this.namesAt = this.at;
    this.at = valuesAt;
    return into;
  }

  readValue(into: Slice): Slice {
    const length = this.readVarint();
    point(into, this.view, this.at, length);
    this.at += length;
    return into;
  }

  private sharesNames(fields: FieldList, from: number): boolean {
    this.at = this.start + NAMES;
    if (this.readVarint() * 2 !== fields.count - from) return false;
    for (let index = from; index < fields.count; index += 2) {
      const name = fields.at(index);
      if (this.readVarint() !== name.length || !standsAt(name, this.view, this.at)) return false;
      this.at += name.length;
    }
    return true;
  }

  private writeStrings(fields: FieldList, from: number, step: number): void {
    for (let index = from; index < fields.count; index += step) {
      const slice = fields.at(index);
      this.writeVarint(slice.length);
      writeSlice(slice, this.view, this.at);
      this.at += slice.length;
      this.weightWritten += stringWeight(slice);
    }
  }

  private readVarint(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.view.getUint8(this.at++);
      value |= (byte & 127) << shift;
      if (byte < 128) return value;
    }
  }

  private writeVarint(value: number): void {
    let rest = value | 0;
    for (; rest >= 128; rest >>= 7) this.view.setUint8(this.at++, (rest & 127) | 128);
    this.view.setUint8(this.at++, rest);
  }

  private get(field: number): number {
    return this.view.getInt32(this.start + field, true);
  }

  private put(field: number, value: number): void {
    this.view.setInt32(this.start + field, value, true);
  }
}
