import {
  KeyBatch,
  NO_EXPIRY,
  type Database,
  type EntryRef,
  type Int64,
  type Keyspace,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Warn } from '../input/input.ts';
import { RdbError } from '../input/rdb-error.ts';
import type { ValueBuilder } from '../types/value-builder.ts';
import { NOT_GIVEN, type FileVisitor } from './file.ts';

/** Strings are byte strings. */
export interface RdbLoaderOptions {
  /** Where keys go, by the file's numbers. The keyspace's own by default. */
  databases?: readonly Database[];
  dropExpired: boolean;
  /** What to do about a key that is already there. The default is to refuse. */
  duplicates?: 'refuse' | 'replace';
  onAux?(name: string, value: string): void;
  onFunction(source: string): void;
  onWarning?: Warn;
}

/** More than a heap can hold. */
const MOST_EXPECTED = 2 ** 30;

/** Stores the keys of a file in databases. Some wait in a batch until `flush`. */
export class KeyStore implements FileVisitor {
  loaded = 0;
  expired = 0;

  private readonly databases: readonly Database[];
  private readonly replaces: boolean;
  private readonly batch: KeyBatch;
  /** Where each key of the batch ends in the file. */
  private readonly offsets: number[] = [];
  private db: Database;
  /** What the file has said of each database. */
  private readonly announced = new Map<Database, { keys: number; expiring: number }>();

  constructor(
    private readonly keyspace: Keyspace,
    private readonly builder: ValueBuilder,
    private readonly options: RdbLoaderOptions,
  ) {
    this.databases = options.databases ?? keyspace.databases;
    this.db = this.databases[0];
    this.replaces = options.duplicates === 'replace';
    this.batch = new KeyBatch(keyspace.storage);
  }

  aux(name: string, value: string): void {
    this.options.onAux?.(name, value);
  }

  library(source: string): void {
    this.flush();
    this.options.onFunction(source);
  }

  select(id: number): void {
    const { length } = this.databases;
    if (id >= length) throw new RdbError(`it uses database ${id}, but 'databases' is ${length}`);
    this.flush();
    this.db = this.databases[id];
  }

  expect(keys: number, expiring: number): void {
    this.announced.set(this.db, {
      keys: Math.min(keys, MOST_EXPECTED),
      expiring: Math.min(expiring, MOST_EXPECTED),
    });
  }

  key(
    key: Slice,
    string: Slice | undefined,
    time: Int64,
    idleSeconds: number,
    frequency: number,
  ): void {
    if (time !== NO_EXPIRY && this.options.dropExpired && time < this.db.now) {
      this.expired++;
      return;
    }
    // To a database, negative times are signals.
    const expiry = time < NO_EXPIRY ? 0 : time;
    const entry = this.replaces ? this.put(key, string, expiry) : this.queue(key, string, expiry);
    if (idleSeconds !== NOT_GIVEN) this.keyspace.access.setIdleSeconds(entry, idleSeconds);
    if (frequency !== NOT_GIVEN) this.keyspace.access.setFrequency(entry, frequency);
    if (this.batch.isFull) this.flush();
  }

  flush(): void {
    const { batch, db, loaded, expired } = this;
    const { count } = batch;
    if (count === 0) return;
    const { keys, expiring } = this.announced.get(db) ?? { keys: 0, expiring: 0 };
    // The keys to come are likely to have expired as often as those so far.
    const lost = Math.min(expiring, Math.round((keys * expired) / (expired + loaded + count)));
    const stored = batch.emptyInto(db, {
      keys: (keys - lost) | 0,
      expiring: (expiring - lost) | 0,
    });
    this.loaded += stored;
    if (stored === count) return;
    const error = new RdbError(`a key comes twice in database ${db.id}`);
    error.offset = this.offsets[stored];
    throw error;
  }

  private put(key: Slice, string: Slice | undefined, expiry: Int64): EntryRef {
    const { db, builder } = this;
    const entry =
      string === undefined
        ? db.put(key, builder.type, builder.take(), expiry)
        : db.setString(key, string, expiry);
    this.loaded++;
    return entry;
  }

  private queue(key: Slice, string: Slice | undefined, expiry: Int64): EntryRef {
    const { batch, builder } = this;
    const { values, access } = this.keyspace;
    const entry =
      string === undefined
        ? values.adopt(key, builder.type, builder.take(), expiry)
        : values.createString(key, string, expiry);
    access.begin(entry);
    this.offsets[batch.count] = builder.input.offset;
    batch.add(key, entry);
    return entry;
  }
}
