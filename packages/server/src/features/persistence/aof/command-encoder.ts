import {
  bytesAt,
  copyOf,
  emptySlice,
  NO_EXPIRY,
  type EntryRef,
  type Keyspace,
} from '@tiny-redis/keyspace/internal';
import {
  dumpValue,
  EntryValues,
  ITEMS_PER_COMMAND,
  type CommandBatch,
  type CommandSink,
  type Datum,
} from '@tiny-redis/rdb/internal';
import { formatDouble, ReplyWriter } from '@tiny-redis/resp/internal';
import { ChunkPool } from '../../../core/chunk-pool.ts';
import { MAX_QUERY_BYTES } from '../../../core/network/query-buffer.ts';
import { writeParts, type Part } from '../../../core/dispatch/effects.ts';
import type { Encoder } from '../snapshots.ts';

const BYTES_PER_COMMAND = 1024 * 1024;
const FLUSH_BYTES = 64 * 1024;

function partOf(datum: Datum): Part {
  return typeof datum === 'number' ? formatDouble(datum) : datum;
}

function bytesOf(parts: readonly Part[]): number {
  return parts.reduce<number>((sum, part) => sum + (typeof part === 'object' ? part.length : 0), 0);
}

class Batch implements CommandBatch {
  private readonly parts: Part[] = [];
  private items = 0;
  private bytes = 0;

  constructor(private readonly send: (parts: readonly Part[]) => void) {}

  add(...item: Datum[]): void {
    const bytes = bytesOf(item);
    if (this.items === ITEMS_PER_COMMAND || this.bytes + bytes > BYTES_PER_COMMAND) this.flush();
    for (const datum of item)
      this.parts.push(typeof datum === 'object' ? copyOf(datum) : partOf(datum));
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
  private readonly values: EntryValues;
  private selected = -1;

  constructor(
    private readonly keyspace: Keyspace,
    private readonly emit: (bytes: Uint8Array) => void,
  ) {
    this.values = new EntryValues(keyspace);
  }

  functionLibrary(source: string): void {
    this.command(['FUNCTION', 'LOAD', source]);
  }

  entry(db: number, entry: EntryRef): void {
    for (const steps = this.entryInSteps(db, entry); !steps.next().done;);
  }

  *entryInSteps(db: number, entry: EntryRef): Generator<void, void> {
    const { storage } = this.keyspace;
    const key = storage.entries.keyOf(entry, emptySlice());
    if (db !== this.selected) this.command(['SELECT', db]);
    this.selected = db;
    const commands: CommandSink = {
      send: (name, ...args) => this.command([name, key, ...args.map(partOf)]),
      batch: (name) => new Batch((items) => this.command([name, key, ...items])),
    };
    yield* this.values.rewrite(entry, commands, () => dumpValue(this.keyspace, entry));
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
