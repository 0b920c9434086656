import { emptySlice, type EntryRef, type Keyspace } from '@tiny-redis/keyspace/internal';
import { Crc64 } from '../crc64.ts';
import {
  MAGIC,
  OP_AUX,
  OP_EOF,
  OP_EXPIRY_MS,
  OP_FREQUENCY,
  OP_FUNCTION,
  OP_IDLE,
  OP_RESIZE_DB,
  OP_SELECT_DB,
} from '../format.ts';
import { Output, type Emit, type Steps } from '../output/output.ts';
import { versionInUse } from '../types/registry.ts';
import { ValueWriter } from './values.ts';

export interface EncoderOptions {
  /** Whether strings are compressed with LZF. By default they are. */
  compress?: boolean;
  /** Without a checksum the file ends in zeros, which readers take as none. By default it has one. */
  checksum?: boolean;
}

export interface KeyspaceEncoderOptions extends EncoderOptions {
  /** Whether each key has its idle time, or its frequency while uses are counted. */
  access?: boolean;
  /** By default it is the lowest that carries what the keyspace holds now. */
  version?: number;
}

const NO_DB = -1;

/** Turns a keyspace's entries into an RDB file. Strings are byte strings. */
export class RdbEncoder {
  private readonly output: Output;
  private readonly values: ValueWriter;
  private readonly crc = new Crc64();
  private readonly key = emptySlice();
  private readonly version: number;
  private readonly keepsAccess: boolean;
  private selected = NO_DB;

  /** `emit` gets up to 64 KB at a time. */
  constructor(
    private readonly keyspace: Keyspace,
    private readonly emit: Emit,
    {
      compress = true,
      checksum = true,
      access = false,
      version = versionInUse(keyspace),
    }: KeyspaceEncoderOptions = {},
  ) {
    this.keepsAccess = access;
    this.version = version;
    this.output = new Output((bytes) => {
      if (checksum) this.crc.update(bytes);
      emit(bytes);
    }, compress);
    this.values = new ValueWriter(keyspace, this.output);
    this.values.target(version);
  }

  header(aux: Record<string, string | number> = {}): void {
    for (const letter of MAGIC + String(this.version).padStart(4, '0')) {
      this.output.byte(letter.charCodeAt(0));
    }
    for (const [name, value] of Object.entries(aux)) this.aux(name, String(value));
  }

  aux(name: string, value: string): void {
    this.output.byte(OP_AUX);
    this.output.text(name);
    this.output.text(value);
  }

  functionLibrary(source: string): void {
    this.output.byte(OP_FUNCTION);
    this.output.text(source);
  }

  /** Lets a reader size its tables before the keys come. */
  databaseSize(db: number, keys: number, expiring: number): void {
    this.select(db);
    this.output.byte(OP_RESIZE_DB);
    this.output.length(keys);
    this.output.length(expiring);
  }

  /** The lowest version that carries an entry's value. */
  versionOf(entry: EntryRef): number {
    return this.values.versionOf(this.values.typeOf(entry), entry);
  }

  entry(db: number, entry: EntryRef): void {
    this.values.write(this.openEntry(db, entry), entry);
  }

  /** Between steps the value may be read but not changed, and this encoder writes nothing else. */
  *entryInSteps(db: number, entry: EntryRef): Steps {
    const steps = this.values.begin(this.openEntry(db, entry), entry);
    if (steps !== undefined) yield* steps;
  }

  /** Appends records that another encoder emitted. */
  fragment(bytes: Uint8Array): void {
    this.output.raw(new DataView(bytes.buffer), bytes.byteOffset, bytes.length);
    this.selected = NO_DB;
  }

  /** Emits what is buffered. The next entry names its database, so it can begin a fragment. */
  flush(): void {
    this.selected = NO_DB;
    this.output.flush();
  }

  end(): void {
    this.output.byte(OP_EOF);
    this.flush();
    const sum = new DataView(new ArrayBuffer(8));
    sum.setInt32(0, this.crc.low, true);
    sum.setInt32(4, this.crc.high, true);
    this.emit(new Uint8Array(sum.buffer));
  }

  /** Writes all that comes before an entry's value, and returns the value's type. */
  private openEntry(db: number, entry: EntryRef): number {
    const { output } = this;
    const { entries } = this.keyspace.storage;
    if (db !== this.selected) this.select(db);
    if (entries.hasExpiry(entry)) {
      output.byte(OP_EXPIRY_MS);
      output.int64(entries.expiryOf(entry));
    }
    if (this.keepsAccess) this.access(entry);
    const type = this.values.typeOf(entry);
    output.byte(type);
    output.string(entries.keyOf(entry, this.key));
    return type;
  }

  private access(entry: EntryRef): void {
    const { output } = this;
    const { access } = this.keyspace;
    if (access.counting === undefined) {
      output.byte(OP_IDLE);
      output.length(access.idleSeconds(entry));
    } else {
      output.byte(OP_FREQUENCY);
      output.byte(access.frequency(entry));
    }
  }

  private select(db: number): void {
    this.output.byte(OP_SELECT_DB);
    this.output.length(db);
    this.selected = db;
  }
}
