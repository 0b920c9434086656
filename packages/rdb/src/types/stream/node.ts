/**
 * A run of stream entries in one listpack. Ids are relative to the node's, and an entry may leave
 * out its field names if they are the node's.
 *
 *   | live | deleted | name count | names | 0 | entry | ... |
 *   entry:  | flags | time | sequence | values, or a count and pairs | elements so far |
 */
import {
  emptySlice,
  MAX_STREAM_ENTRY_BYTES,
  parseInt64,
  StreamId,
  type FieldList,
  type Int64,
  type Slice,
  type Stream,
} from '@tiny-redis/keyspace/internal';
import { ENTRY_DELETED, ENTRY_SAME_FIELDS } from '../../format.ts';
import { Listpack } from '../../input/packed/listpack.ts';
import { RdbError } from '../../input/rdb-error.ts';
import { Text } from '../../input/text.ts';

const NOTHING = emptySlice();

function check(holds: boolean, fault: string): void {
  if (!holds) throw new RdbError(`damaged stream: ${fault}`);
}

/** Elements of a listpack, noted by their places, which cost nothing on V8's heap. */
class Items {
  count = 0;
  /** Of those that are not numbers. */
  bytes = 0;

  private places = new Uint32Array(16);
  private pack: Listpack | undefined = undefined;
  private readonly text = new Text();

  clear(): void {
    this.count = this.bytes = 0;
  }

  addNext(pack: Listpack): void {
    if (this.count === this.places.length) {
      const places = new Uint32Array(2 * this.count);
      places.set(this.places);
      this.places = places;
    }
    this.pack = pack;
    this.places[this.count++] = pack.place;
    if (pack.demand().integer === undefined) this.bytes += pack.read(this.text).length;
  }

  at(index: number): Slice {
    return this.pack?.readAt(this.places[index], this.text) ?? NOTHING;
  }
}

class Fields implements FieldList {
  constructor(
    public names: Items,
    readonly values?: Items,
    readonly placement?: FieldList['placement'],
  ) {}

  get count(): number {
    return 2 * this.names.count;
  }

  at(index: number): Slice {
    return (index & 1 ? this.values : this.names)?.at(index >> 1) ?? NOTHING;
  }
}

/**
 * Appends the entries of a stream's nodes to it. As in Redis, a node stays one block whatever the
 * settings, so it takes memory and time in proportion to its size, however long its names are.
 */
export class StreamNodes {
  /** The id of the node that comes next. */
  readonly base = new StreamId();

  private readonly id = new StreamId();
  private readonly sharedNames = new Items();
  private readonly ownNames = new Items();
  private readonly values = new Items();
  private readonly placement = {
    startsBlock: true,
    names: new Fields(this.sharedNames),
    sharesNames: true,
  };
  private readonly fields = new Fields(this.sharedNames, this.values, this.placement);
  private readonly text = new Text();

  constructor(private readonly stream: Stream) {}

  append(node: Slice): void {
    const { stream, fields, id, placement, sharedNames } = this;
    const pack = new Listpack(node);
    let live = this.count(pack);
    const total = live + this.count(pack);
    sharedNames.clear();
    for (let left = this.count(pack); left > 0; left--) sharedNames.addNext(pack);
    check(this.count(pack) === 0, 'a node has no end to its names');
    let blockStart = -Infinity;
    for (let i = 0; i < total; i++) {
      const start = pack.place;
      if (this.readEntry(pack) & ENTRY_DELETED) continue;
      check(id.compare(stream.lastId) > 0, 'ids are out of order');
      check(fields.count > 0, 'an entry has no fields');
      check(
        fields.names.bytes + this.values.bytes <= MAX_STREAM_ENTRY_BYTES,
        'an entry is too large',
      );
      // Only a node that is heavier than any block may be is divided.
      placement.startsBlock = pack.place - blockStart > MAX_STREAM_ENTRY_BYTES;
      if (placement.startsBlock) blockStart = start;
      stream.append(id, fields);
      live--;
    }
    check(!pack.next() && live === 0, 'a node has a wrong count');
  }

  /** Fills `id` and `fields`, and returns the flags. */
  private readEntry(pack: Listpack): number {
    const { sharedNames, ownNames, values } = this;
    const flags = this.count(pack);
    this.setId(this.integer(pack), this.integer(pack));
    const shared = (flags & ENTRY_SAME_FIELDS) !== 0;
    const pairs = shared ? sharedNames.count : this.count(pack);
    this.placement.sharesNames = shared;
    this.fields.names = shared ? sharedNames : ownNames;
    ownNames.clear();
    values.clear();
    for (let i = 0; i < pairs; i++) {
      if (!shared) ownNames.addNext(pack);
      values.addNext(pack);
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
