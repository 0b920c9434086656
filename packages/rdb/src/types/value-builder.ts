import {
  emptySlice,
  HASH,
  LIST,
  NO_REF,
  SET,
  SORTED_SET,
  STREAM,
  type Dictionaries,
  type Keyspace,
  type Ref,
  type Slice,
  type Stream,
  type ValueType,
} from '@tiny-redis/keyspace/internal';
import { RdbError } from '../input/rdb-error.ts';

/**
 * Each addition to a packed value walks it, and the settings may let it grow without end. From this
 * size on it is built in a way whose time is not quadratic.
 */
const MOST_WALKED = 1024;
const NO_VALUE = emptySlice();

/**
 * Owns the one collection that is being built. It is made when its first element comes, so an empty
 * one has no handle. A count that the input announces picks an encoding, and never sizes anything.
 */
export class ValueBuilder {
  type: ValueType = LIST;
  handle: Ref = NO_REF;

  private announced = 0;
  private size = 0;
  private filler: ReturnType<Dictionaries['fillerFor']> | undefined = undefined;
  /** Whether the sorted set is to be packed again once it is whole. */
  private unpacked = false;

  constructor(private readonly keyspace: Keyspace) {}

  begin(type: ValueType, announced: number): void {
    this.type = type;
    this.announced = announced;
    this.size = 0;
  }

  push(element: Slice): void {
    const { lists } = this.keyspace.values;
    if (this.handle === NO_REF) this.handle = lists.create();
    lists.push(this.handle, 'right', element);
  }

  /** Makes the list a `quicklist`, whatever its size. */
  unpackList(): void {
    if (this.handle !== NO_REF) this.keyspace.values.lists.unpack(this.handle);
  }

  addMember(member: Slice, encoding: 'intset' | 'listpack'): void {
    const { sets } = this.keyspace.values;
    if (this.handle === NO_REF) {
      this.handle = sets.createEmpty(encoding);
      this.handle = sets.expect(this.handle, this.announced);
    }
    this.handle =
      this.fillerFor(sets)?.add(this.handle, member, NO_VALUE) ?? sets.add(this.handle, member);
    if (sets.sizeOf(this.handle) !== ++this.size) throw new RdbError('a set repeats a member');
  }

  addField(field: Slice, value: Slice): void {
    const { hashes } = this.keyspace.values;
    this.handle =
      this.handle === NO_REF
        ? hashes.create(field, value, this.announced)
        : (this.fillerFor(hashes)?.add(this.handle, field, value) ??
          hashes.set(this.handle, field, value));
    if (hashes.sizeOf(this.handle) !== ++this.size) throw new RdbError('a hash repeats a field');
  }

  addScored(member: Slice, score: number): void {
    const { sortedSets } = this.keyspace.values;
    if (Number.isNaN(score)) throw new RdbError('a sorted set has a score that is not a number');
    if (this.handle === NO_REF) {
      const large = this.announced > this.keyspace.storage.limits.zsetMaxListpackEntries;
      this.handle = large ? sortedSets.createIndexed() : sortedSets.create();
    }
    if (++this.size === MOST_WALKED && sortedSets.isPacked(this.handle)) {
      this.handle = sortedSets.reserve(this.handle, Infinity);
      this.unpacked = true;
    }
    this.handle = sortedSets.set(this.handle, member, score);
    if (!Number.isNaN(sortedSets.formerScore)) throw new RdbError('a sorted set repeats a member');
  }

  /** A stream exists even with no entries. */
  beginStream(): Stream {
    const { streams } = this.keyspace.values;
    this.type = STREAM;
    this.handle = streams.create();
    return streams.get(this.handle);
  }

  /** Hands the collection over. */
  take(): Ref {
    if (this.unpacked) this.handle = this.keyspace.values.sortedSets.compact(this.handle);
    return this.release();
  }

  /** Frees what has been built, if anything. */
  discard(): void {
    if (this.handle === NO_REF) return;
    const { values, storage } = this.keyspace;
    const handle = this.release();
    if (this.type === LIST) values.lists.free(handle);
    else if (this.type === SET) values.sets.free(handle);
    else if (this.type === HASH) values.hashes.free(handle);
    else if (this.type === SORTED_SET) values.sortedSets.free(handle);
    else storage.reclaimer.begin(values.streams.dispose(handle));
  }

  private fillerFor(store: Dictionaries): ValueBuilder['filler'] {
    if (this.size < MOST_WALKED || this.filler !== undefined) return this.filler;
    if (store.encodingOf(this.handle) === 'listpack') this.filler = store.fillerFor(this.handle);
    return this.filler;
  }

  private release(): Ref {
    const { handle } = this;
    this.filler?.end();
    this.filler = undefined;
    this.unpacked = false;
    this.handle = NO_REF;
    return handle;
  }
}
