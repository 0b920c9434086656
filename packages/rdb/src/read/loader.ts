import {
  NO_EXPIRY,
  type Database,
  type Int64,
  type Keyspace,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { Feeder } from '../input/feeder.ts';
import { NOT_GIVEN, readFile, type FileVisitor } from './file.ts';
import { Input, type Warn } from '../input/input.ts';
import { RdbError } from '../input/rdb-error.ts';
import { ValueBuilder } from '../types/value-builder.ts';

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

/** Stores the keys of a file in databases. */
class KeyStore implements FileVisitor {
  loaded = 0;
  expired = 0;

  private readonly databases: readonly Database[];
  private readonly refusesDuplicates: boolean;
  /** Keys that were there before the file must outlast a refusal, so each new one is looked up. */
  private readonly looksFirst: boolean;
  private db: Database;

  constructor(
    private readonly keyspace: Keyspace,
    private readonly builder: ValueBuilder,
    private readonly options: RdbLoaderOptions,
  ) {
    this.databases = options.databases ?? keyspace.databases;
    this.db = this.databases[0];
    this.refusesDuplicates = options.duplicates !== 'replace';
    this.looksFirst = this.refusesDuplicates && this.databases.some((db) => db.size > 0);
  }

  aux(name: string, value: string): void {
    this.options.onAux?.(name, value);
  }

  library(source: string): void {
    this.options.onFunction(source);
  }

  select(id: number): void {
    const { length } = this.databases;
    if (id >= length) throw new RdbError(`it uses database ${id}, but 'databases' is ${length}`);
    this.db = this.databases[id];
  }

  key(
    key: Slice,
    string: Slice | undefined,
    time: Int64,
    idleSeconds: number,
    frequency: number,
  ): void {
    const { db, builder } = this;
    if (time !== NO_EXPIRY && this.options.dropExpired && time < db.now) {
      this.expired++;
      return;
    }
    // To a database, negative times are signals.
    const expiry = time < NO_EXPIRY ? 0 : time;
    if (this.looksFirst && db.holds(key)) throw this.duplicate();
    const { size } = db;
    const entry =
      string === undefined
        ? db.put(key, builder.type, builder.take(), expiry)
        : db.setString(key, string, expiry);
    if (db.size === size && this.refusesDuplicates && !this.looksFirst) throw this.duplicate();
    if (idleSeconds !== NOT_GIVEN) this.keyspace.access.setIdleSeconds(entry, idleSeconds);
    if (frequency !== NOT_GIVEN) this.keyspace.access.setFrequency(entry, frequency);
    this.loaded++;
  }

  private duplicate(): RdbError {
    return new RdbError(`a key comes twice in database ${this.db.id}`);
  }
}

/** Loads an RDB file into a keyspace as its bytes arrive. After a failure, the keys so far stay. */
export class RdbLoader {
  private readonly builder: ValueBuilder;
  private readonly store: KeyStore;
  private readonly feeder: Feeder;
  private abandoned = false;

  constructor(keyspace: Keyspace, options: RdbLoaderOptions) {
    const input = new Input(options.onWarning);
    this.builder = new ValueBuilder(keyspace, input);
    this.store = new KeyStore(keyspace, this.builder, options);
    this.feeder = new Feeder(input, readFile(input, this.builder, this.store));
  }

  /** Whether the file's end has been read. */
  get done(): boolean {
    return this.feeder.done;
  }

  get keysLoaded(): number {
    return this.store.loaded;
  }

  get keysExpired(): number {
    return this.store.expired;
  }

  /** Returns the bytes used: fewer than given only at the file's end. None is needed afterwards. */
  feed(bytes: Uint8Array): number {
    if (this.abandoned && !this.done) throw new Error('The load has failed or been abandoned');
    try {
      return this.feeder.feed(bytes);
    } catch (error) {
      this.abandon();
      throw error;
    }
  }

  /** Says that no more bytes will come. Throws if the file is cut short. */
  end(): void {
    this.abandon();
    this.feeder.end();
  }

  /** Frees a half-built value. */
  abandon(): void {
    this.abandoned = true;
    this.builder.discard();
  }
}
