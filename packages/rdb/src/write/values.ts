import {
  emptySlice,
  HASH,
  LIST,
  SET,
  SORTED_SET,
  STRING,
  type Dictionaries,
  type EntryRef,
  type Keyspace,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import {
  NODE_PACKED,
  NODE_PLAIN,
  TYPE_HASH,
  TYPE_HASH_LISTPACK,
  TYPE_LIST,
  TYPE_LIST_QUICKLIST_2,
  TYPE_SET,
  TYPE_SET_INTSET,
  TYPE_STREAM_2,
  TYPE_STRING,
  TYPE_ZSET_2,
  TYPE_ZSET_LISTPACK,
} from '../format.ts';
import { intsetOf } from '../output/intset.ts';
import { ListpackWriter, packsPortably } from '../output/listpack.ts';
import { finish, PIECE_BYTES, type Output, type Steps } from '../output/output.ts';
import { writeStream } from '../types/stream/save.ts';

const ELEMENTS_PER_STEP = 256;
const BLOCKS_PER_STEP = 4;
/** Each step finds its place in the list anew, so a long list takes longer steps, not more. */
const MOST_LIST_STEPS = 1024;
/** The settings let a packed hash grow past what one listpack can hold, so a large one goes by field. */
const MOST_PACKED_BYTES = 16 * 1024 * 1024;
/** A smaller value has no room for a string that `packsPortably` refuses. */
const ALWAYS_PORTABLE_BYTES = 16_000;

/** Writes values without their type or key. What is packed in memory is packed in the file. */
export class ValueWriter {
  private readonly pack = new ListpackWriter();
  private readonly lent = emptySlice();

  constructor(
    private readonly keyspace: Keyspace,
    private readonly output: Output,
  ) {}

  /** The format's number for the way in which this value is written. */
  typeOf(entry: EntryRef): number {
    const { values, storage } = this.keyspace;
    switch (storage.entries.typeOf(entry)) {
      case STRING:
        return TYPE_STRING;
      case LIST:
        return this.packsList(storage.entries.handleOf(entry)) ? TYPE_LIST_QUICKLIST_2 : TYPE_LIST;
      case SET:
        return values.encodingOf(entry) === 'intset' ? TYPE_SET_INTSET : TYPE_SET;
      case SORTED_SET:
        return this.packsSortedSet(storage.entries.handleOf(entry))
          ? TYPE_ZSET_LISTPACK
          : TYPE_ZSET_2;
      case HASH:
        return this.packsHash(storage.entries.handleOf(entry)) ? TYPE_HASH_LISTPACK : TYPE_HASH;
      default:
        return TYPE_STREAM_2;
    }
  }

  write(type: number, entry: EntryRef): void {
    const steps = this.begin(type, entry);
    if (steps !== undefined) finish(steps);
  }

  /** Writes a small value at once. For any other it returns the steps that do so. */
  begin(type: number, entry: EntryRef): Steps | undefined {
    const { output, pack } = this;
    const { values, storage } = this.keyspace;
    if (type === TYPE_STRING) {
      const value = values.stringOf(entry, this.lent);
      if (value.length > PIECE_BYTES) return output.longString({ ...value });
      output.string(value);
      return undefined;
    }
    const handle = storage.entries.handleOf(entry);
    switch (type) {
      case TYPE_LIST_QUICKLIST_2:
        return this.list(handle);
      case TYPE_LIST:
        return this.plainList(handle);
      case TYPE_SET:
        return this.table(values.sets, handle, this.writeMember);
      case TYPE_HASH:
        return this.table(values.hashes, handle, this.writeField);
      case TYPE_ZSET_2:
        return this.sortedSet(handle);
      case TYPE_STREAM_2:
        return writeStream(output, pack, values.streams.get(handle), values.streams.newCursor());
      case TYPE_SET_INTSET:
        output.string(intsetOf(values.sets, handle));
        return undefined;
      default:
        pack.begin();
        if (type === TYPE_HASH_LISTPACK) values.hashes.forEach(handle, this.packField);
        else values.sortedSets.forEach(handle, this.packScore);
        pack.writeTo(output);
        return undefined;
    }
  }

  /** An element that has a block to itself can be a plain node, but not one that shares it. */
  private packsList(handle: Ref): boolean {
    const { lists } = this.keyspace.values;
    return !lists.someShared(handle, ALWAYS_PORTABLE_BYTES, (element) => !packsPortably(element));
  }

  private packsHash(handle: Ref): boolean {
    const { hashes } = this.keyspace.values;
    if (hashes.encodingOf(handle) !== 'listpack') return false;
    const bytes = hashes.memoryOf(handle, 0);
    if (bytes <= ALWAYS_PORTABLE_BYTES) return true;
    return (
      bytes <= MOST_PACKED_BYTES &&
      hashes.every(handle, (name, value) => packsPortably(name) && packsPortably(value))
    );
  }

  private packsSortedSet(handle: Ref): boolean {
    const { sortedSets } = this.keyspace.values;
    if (!sortedSets.isPacked(handle)) return false;
    if (sortedSets.memoryOf(handle, 0) <= ALWAYS_PORTABLE_BYTES) return true;
    let portable = true;
    sortedSets.forEach(handle, (member) => void (portable &&= packsPortably(member)));
    return portable;
  }

  /** Each block becomes a node, so their number is known beforehand. */
  private *list(handle: Ref): Steps {
    const { output, pack } = this;
    const { lists } = this.keyspace.values;
    const size = lists.sizeOf(handle);
    const blocks = lists.blockCount(handle);
    const stride = Math.max(BLOCKS_PER_STEP, Math.ceil(blocks / MOST_LIST_STEPS));
    output.length(blocks);
    for (let index = 0; index < size;) {
      if (index > 0) yield;
      const cursor = lists.seek(handle, index);
      let element = cursor.next();
      for (let count = 0; count < stride && index < size; count++) {
        const { block } = cursor;
        const first = index;
        const unportable = packsPortably(element) ? undefined : { ...element };
        pack.begin();
        do {
          pack.add(element);
          if (++index < size) element = cursor.next();
        } while (index < size && cursor.block === block);
        const plain = unportable !== undefined && index === first + 1;
        output.length(plain ? NODE_PLAIN : NODE_PACKED);
        if (plain) output.string(unportable);
        else pack.writeTo(output);
      }
    }
  }

  private *plainList(handle: Ref): Steps {
    const { lists } = this.keyspace.values;
    const size = lists.sizeOf(handle);
    const blocks = lists.blockCount(handle);
    const stride = Math.ceil(size / Math.min(blocks, MOST_LIST_STEPS));
    this.output.length(size);
    for (let index = 0; index < size;) {
      if (index > 0) yield;
      const cursor = lists.seek(handle, index);
      const end = Math.min(size, index + stride);
      for (; index < end; index++) this.output.string(cursor.next());
    }
  }

  private *table(
    store: Dictionaries,
    handle: Ref,
    visit: (name: Slice, value: Slice) => void,
  ): Steps {
    this.output.length(store.sizeOf(handle));
    for (let cursor = 0; ; yield) {
      const step = store.scan(handle, cursor, ELEMENTS_PER_STEP);
      step.walk(visit);
      if ((cursor = step.next) === 0) return;
    }
  }

  private *sortedSet(handle: Ref): Steps {
    const { sortedSets } = this.keyspace.values;
    const size = sortedSets.sizeOf(handle);
    this.output.length(size);
    for (let rank = 0; rank < size; rank += ELEMENTS_PER_STEP) {
      if (rank > 0) yield;
      sortedSets.walk(
        handle,
        rank,
        Math.min(ELEMENTS_PER_STEP, size - rank),
        false,
        this.writeScore,
      );
    }
  }

  private readonly writeMember = (member: Slice): void => this.output.string(member);

  private readonly writeField = (name: Slice, value: Slice): void => {
    this.output.string(name);
    this.output.string(value);
  };

  private readonly writeScore = (member: Slice, score: number): undefined => {
    this.output.string(member);
    this.output.double(score);
  };

  private readonly packField = (name: Slice, value: Slice): void => {
    this.pack.add(name);
    this.pack.add(value);
  };

  private readonly packScore = (member: Slice, score: number): void => {
    this.pack.add(member);
    this.pack.addScore(score);
  };
}
