import {
  bytesAt,
  HASH,
  LIST,
  NO_EXPIRY,
  NO_REF,
  copyOf,
  emptySlice,
  SET,
  SORTED_SET,
  STRING,
  type Dictionaries,
  type EntryRef,
  type Keyspace,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { dumpValue } from '@tiny-redis/rdb/internal';
import { formatDouble, ReplyWriter } from '@tiny-redis/resp/internal';
import { ChunkPool } from '../../../core/network/chunk-pool.ts';
import { MAX_QUERY_BYTES } from '../../../core/network/query-buffer.ts';
import { writeParts, type Part } from '../../../core/dispatch/effects.ts';
import type { Encoder } from '../snapshots.ts';

const ITEMS_PER_COMMAND = 64;
const BYTES_PER_COMMAND = 1024 * 1024;
/** APPEND can make a string longer than any command may be. */
const STRING_PIECE_BYTES = 2 ** 29;
const FLUSH_BYTES = 64 * 1024;

type Steps = Generator<void, void>;

function bytesOf(parts: readonly Part[]): number {
  return parts.reduce<number>((sum, part) => sum + (typeof part === 'object' ? part.length : 0), 0);
}

/** Gathers a collection's items into commands that are short in items and in bytes. */
class Batch {
  private readonly parts: Part[] = [];
  private items = 0;
  private bytes = 0;

  constructor(private readonly send: (parts: readonly Part[]) => void) {}

  add(...item: Part[]): void {
    const bytes = bytesOf(item);
    if (this.items === ITEMS_PER_COMMAND || this.bytes + bytes > BYTES_PER_COMMAND) this.flush();
    this.parts.push(...item);
    this.items++;
    this.bytes += bytes;
  }

  flush(): void {
    if (this.items > 0) this.send(this.parts.splice(0));
    this.items = this.bytes = 0;
  }
}

/** Writes data as the commands that would make it: the base of an AOF without an RDB preamble. */
export class CommandEncoder implements Encoder {
  private readonly writer = new ReplyWriter(new ChunkPool());
  private selected = -1;

  constructor(
    private readonly keyspace: Keyspace,
    private readonly emit: (bytes: Uint8Array) => void,
  ) {}

  functionLibrary(source: string): void {
    this.command(['FUNCTION', 'LOAD', source]);
  }

  entry(db: number, entry: EntryRef): void {
    for (const steps = this.entryInSteps(db, entry); !steps.next().done;);
  }

  *entryInSteps(db: number, entry: EntryRef): Generator<void, void> {
    const { values, storage } = this.keyspace;
    const key = storage.entries.keyOf(entry, emptySlice());
    if (db !== this.selected) this.command(['SELECT', db]);
    this.selected = db;
    const type = storage.entries.typeOf(entry);
    const handle = type === STRING ? NO_REF : storage.entries.handleOf(entry);
    if (type === STRING) this.string(key, values.stringOf(entry, emptySlice()));
    else if (type === LIST) yield* this.list(handle, this.batch('RPUSH', key));
    else if (type === SET) yield* this.items(values.sets, handle, this.batch('SADD', key));
    else if (type === HASH) yield* this.items(values.hashes, handle, this.batch('HSET', key));
    else if (type === SORTED_SET) yield* this.sortedSet(handle, this.batch('ZADD', key));
    // No other commands can rebuild all of a stream, such as a pending entry that was deleted.
    else this.command(['RESTORE', key, 0, dumpValue(this.keyspace, entry, { compress: true })]);
    const expiry = storage.entries.expiryOf(entry);
    if (expiry !== NO_EXPIRY) this.command(['PEXPIREAT', key, expiry]);
  }

  fragment(bytes: Uint8Array): void {
    this.flush();
    this.emit(bytes);
  }

  flush(): void {
    this.drain();
    this.selected = -1;
  }

  end(): void {
    this.flush();
  }

  private batch(name: string, key: Slice): Batch {
    return new Batch((items) => this.command([name, key, ...items]));
  }

  private string(key: Slice, { view, start, length }: Slice): void {
    for (let at = 0; at === 0 || at < length; at += STRING_PIECE_BYTES) {
      const piece = { view, start: start + at, length: Math.min(STRING_PIECE_BYTES, length - at) };
      this.command([at === 0 ? 'SET' : 'APPEND', key, piece]);
    }
  }

  private *list(handle: Ref, batch: Batch): Steps {
    const { lists } = this.keyspace.values;
    const size = lists.sizeOf(handle);
    // Each step has to find its place anew, so a long list takes longer steps, not more.
    const length = Math.max(ITEMS_PER_COMMAND, Math.ceil(size / 4096));
    for (let index = 0; index < size; index += length) {
      const cursor = lists.seek(handle, index);
      for (let left = Math.min(length, size - index); left > 0; left--) {
        batch.add(copyOf(cursor.next()));
      }
      batch.flush();
      yield;
    }
  }

  private *items(store: Dictionaries, handle: Ref, batch: Batch): Steps {
    const paired = store === this.keyspace.values.hashes;
    for (let cursor = -1; cursor !== 0;) {
      const step = store.scan(handle, Math.max(cursor, 0), ITEMS_PER_COMMAND);
      step.walk((name, value) => {
        if (paired) batch.add(copyOf(name), copyOf(value));
        else batch.add(copyOf(name));
      });
      cursor = step.next;
      if (cursor === 0) batch.flush();
      yield;
    }
  }

  private *sortedSet(handle: Ref, batch: Batch): Steps {
    const { sortedSets } = this.keyspace.values;
    const size = sortedSets.sizeOf(handle);
    for (let rank = 0; rank < size; rank += ITEMS_PER_COMMAND) {
      const count = Math.min(ITEMS_PER_COMMAND, size - rank);
      sortedSets.walk(handle, rank, count, false, (member, score) => {
        batch.add(formatDouble(score), copyOf(member));
      });
      batch.flush();
      yield;
    }
  }

  private command(parts: readonly Part[]): void {
    // To fail keeps the log that there is, which loads.
    if (bytesOf(parts) > MAX_QUERY_BYTES) {
      throw new Error('a value needs a command of over 2 GB; set aof-use-rdb-preamble to yes');
    }
    this.writer.array(parts.length);
    writeParts(this.writer, parts);
    if (this.writer.pending >= FLUSH_BYTES) this.drain();
  }

  private drain(): void {
    const { writer } = this;
    for (let i = 0; i < writer.segmentCount; i++) {
      this.emit(bytesAt(writer.segmentView(i), writer.segmentStart(i), writer.segmentLength(i)));
    }
    writer.clear();
  }
}
