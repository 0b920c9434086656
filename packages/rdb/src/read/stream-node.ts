/**
 * A run of stream entries in one listpack. Ids are relative to the node's, and an entry may leave
 * out its field names if they are the node's.
 *
 *   | live | deleted | name count | names | 0 | entry | ... |
 *   entry:  | flags | time | sequence | values, or a count and pairs | elements so far |
 */
import {
  MAX_STREAM_ENTRY_BYTES,
  parseInt64,
  StreamId,
  type FieldList,
  type Int64,
  type Slice,
  type Stream,
} from '@tiny-redis/keyspace/internal';
import { ENTRY_DELETED, ENTRY_SAME_FIELDS } from '../format.ts';
import { Listpack } from './packed/listpack.ts';
import { RdbError } from './rdb-error.ts';
import { Text } from './text.ts';

/**
 * How many times its own size a node's entries may come to, with their shared names written out.
 * Redis's default of 100 entries in a node keeps that below 100.
 */
const MAX_EXPANSION = 1024;

function check(holds: boolean, fault: string): void {
  if (!holds) throw new RdbError(`damaged stream: ${fault}`);
}

/** The fields of one entry. An integer stays a number until it is asked for. */
class Fields implements FieldList {
  readonly items: (Slice | Int64)[] = [];
  count = 0;
  bytes = 0;

  // A caller may hold a name and a value at once.
  private readonly digits = [new Text(), new Text()];

  add(item: Slice | Int64): void {
    this.items[this.count++] = item;
    if (typeof item === 'object') this.bytes += item.length;
  }

  at(index: number): Slice {
    const item = this.items[index];
    if (typeof item === 'object') return item;
    const text = this.digits[index & 1];
    text.setInteger(item);
    return text.slice;
  }
}

/** Appends the entries of a stream's nodes to it. */
export class StreamNodes {
  /** The id of the node that comes next. */
  readonly base = new StreamId();

  private readonly id = new StreamId();
  private readonly fields = new Fields();
  private readonly text = new Text();

  constructor(private readonly stream: Stream) {}

  append(node: Slice): void {
    const { stream, fields, id } = this;
    const pack = new Listpack(node);
    const live = this.count(pack);
    const total = live + this.count(pack);
    const names: (Slice | Int64)[] = [];
    for (let left = this.count(pack); left > 0; left--) names.push(this.item(pack));
    check(this.count(pack) === 0, 'a node has no end to its names');
    const before = stream.length;
    let allowance = node.length * MAX_EXPANSION;
    for (let i = 0; i < total; i++) {
      if (this.readEntry(pack, names) & ENTRY_DELETED) continue;
      check(id.compare(stream.lastId) > 0, 'ids are out of order');
      check(fields.count > 0, 'an entry has no fields');
      check(fields.bytes <= MAX_STREAM_ENTRY_BYTES, 'an entry is too large');
      if ((allowance -= fields.bytes) < 0) {
        throw new RdbError(`a stream node unpacks to more than ${MAX_EXPANSION} times its size`);
      }
      stream.append(id, fields);
    }
    check(!pack.next() && stream.length - before === live, 'a node has a wrong count');
  }

  /** Fills `id` and `fields`, and returns the flags. */
  private readEntry(pack: Listpack, names: readonly (Slice | Int64)[]): number {
    const { fields } = this;
    const flags = this.count(pack);
    this.setId(this.integer(pack), this.integer(pack));
    const shared = (flags & ENTRY_SAME_FIELDS) !== 0;
    const pairs = shared ? names.length : this.count(pack);
    fields.count = fields.bytes = 0;
    for (let i = 0; i < pairs; i++) {
      fields.add(shared ? names[i] : this.item(pack));
      fields.add(this.item(pack));
    }
    check(this.count(pack) === (shared ? pairs + 3 : pairs * 2 + 4), 'an entry has a wrong count');
    return flags;
  }

  /** The differences wrap at 64 bits. */
  private setId(time: Int64, sequence: Int64): void {
    const { base, id } = this;
    const near = (from: number, step: Int64): number | undefined => {
      if (typeof step !== 'number' || !Number.isSafeInteger(from)) return undefined;
      return from + step >= 0 && Number.isSafeInteger(from + step) ? from + step : undefined;
    };
    id.setTime(near(base.time, time) ?? base.exactTime() + BigInt(time));
    id.setSequence(near(base.sequence, sequence) ?? base.exactSequence() + BigInt(sequence));
    check(id.compare(base) >= 0, 'ids are out of order');
  }

  private item(pack: Listpack): Slice | Int64 {
    const { integer } = pack.demand();
    if (integer !== undefined) return integer;
    const { view, start, length } = pack.read(this.text);
    return { view, start, length };
  }

  private integer(pack: Listpack): Int64 {
    const value = pack.demand().integer ?? parseInt64(pack.read(this.text));
    if (value === undefined) throw new RdbError('damaged stream: text in place of a number');
    return value;
  }

  private count(pack: Listpack): number {
    const value = this.integer(pack);
    check(value >= 0 && value < 2 ** 31, 'a count is out of range');
    return Number(value);
  }
}
