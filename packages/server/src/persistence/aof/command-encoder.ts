import {
  bytesAt,
  HASH,
  LIST,
  NO_EXPIRY,
  copyOf,
  emptySlice,
  SET,
  SORTED_SET,
  STRING,
  type EntryRef,
  type Keyspace,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { dumpValue } from '@tiny-redis/rdb/internal';
import { formatDouble, ReplyWriter } from '@tiny-redis/resp/internal';
import { ChunkPool } from '../../clients/chunk-pool.ts';
import { writeParts, type Part } from '../../dispatch/effects.ts';
import type { Encoder } from '../snapshots.ts';

const ITEMS_PER_COMMAND = 64;
const FLUSH_BYTES = 64 * 1024;

type Batches = Generator<Part[], void>;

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
    if (storage.entries.typeOf(entry) === STRING) {
      this.command(['SET', key, values.stringOf(entry, emptySlice())]);
    } else {
      const [name, batches] = this.contentsOf(entry);
      for (const batch of batches) {
        if (batch.length > 0) this.command([name, key, ...batch]);
        yield;
      }
    }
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

  private contentsOf(entry: EntryRef): [string, Iterable<Part[]>] {
    const { values, storage } = this.keyspace;
    const handle = storage.entries.handleOf(entry);
    switch (storage.entries.typeOf(entry)) {
      case LIST:
        return ['RPUSH', this.elements(handle)];
      case SET:
        return ['SADD', this.items(values.sets, handle, false)];
      case HASH:
        return ['HSET', this.items(values.hashes, handle, true)];
      case SORTED_SET:
        return ['ZADD', this.members(handle)];
      default:
        // No other commands can rebuild all of a stream, such as a pending entry that was deleted.
        return ['RESTORE', [[0, dumpValue(this.keyspace, entry, { compress: true })]]];
    }
  }

  private *elements(handle: Ref): Batches {
    const { lists } = this.keyspace.values;
    const size = lists.sizeOf(handle);
    // Each step has to find its place anew, so a long list takes longer steps, not more.
    const length = Math.max(ITEMS_PER_COMMAND, Math.ceil(size / 4096));
    for (let index = 0; index < size; index += length) {
      const cursor = lists.seek(handle, index);
      yield Array.from({ length: Math.min(length, size - index) }, () => copyOf(cursor.next()));
    }
  }

  private *items(
    store: Keyspace['values']['sets' | 'hashes'],
    handle: Ref,
    paired: boolean,
  ): Batches {
    for (let cursor = -1; cursor !== 0;) {
      const batch: Slice[] = [];
      const step = store.scan(handle, Math.max(cursor, 0), ITEMS_PER_COMMAND);
      step.walk((name, value) => {
        batch.push(copyOf(name));
        if (paired) batch.push(copyOf(value));
      });
      cursor = step.next;
      yield batch;
    }
  }

  private *members(handle: Ref): Batches {
    const { sortedSets } = this.keyspace.values;
    const size = sortedSets.sizeOf(handle);
    for (let rank = 0; rank < size; rank += ITEMS_PER_COMMAND) {
      const batch: Part[] = [];
      const count = Math.min(ITEMS_PER_COMMAND, size - rank);
      sortedSets.walk(handle, rank, count, false, (member, score) => {
        batch.push(formatDouble(score), copyOf(member));
      });
      yield batch;
    }
  }

  private command(parts: readonly Part[]): void {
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
