import type { Ref, Slice, StoredType, ValueStore } from '@tiny-redis/keyspace/internal';
import type { Parse } from '../input/input.ts';
import type { ListpackWriter } from '../output/listpack.ts';
import type { Output, Steps } from '../output/output.ts';
import type { ValueBuilder } from './value-builder.ts';

/** How many elements a step of `save` writes. */
export const ELEMENTS_PER_STEP = 256;
/** How many items a command of `rewrite` holds at most. */
export const ITEMS_PER_COMMAND = 64;

/** A smaller value has no room for a string that `packsPortably` refuses. */
export const ALWAYS_PORTABLE_BYTES = 16_000;

/** Bytes, a byte string, or a number that stands for its text in a reply. */
export type Datum = Slice | string | number;

export interface RecordSink {
  readonly output: Output;
  readonly pack: ListpackWriter;
}

export interface DigestSink {
  /** Takes in the next of a sequence. */
  append(data: Datum): void;
  /** Takes in one of several things whose order does not matter. */
  include(data: Datum): void;
  /** A `mark` sets the pair apart from the same one without it. */
  includePair(first: Datum, second: Datum, mark?: Datum): void;
}

/** Gathers items, which it copies, into commands that are short in items and in bytes. */
export interface CommandBatch {
  add(...item: Datum[]): void;
  flush(): void;
}

/** Takes the commands that make a value. It puts the key after each one's name. */
export interface CommandSink {
  send(name: string, ...args: Datum[]): void;
  batch(name: string): CommandBatch;
}

/** All that there is to say of a data type, apart from its commands. */
export interface DataType<Store extends ValueStore = ValueStore> extends StoredType<Store> {
  /** The types of RDB record that it loads. A module's type has none of its own. */
  readonly records: readonly number[];
  /** Those of Valkey's own types, from 22 up, that it loads. `builder.input.dialect` tells which. */
  readonly valkeyRecords?: readonly number[];
  /** For a type that Redis has from a module: the nine characters that name it in a file. */
  readonly moduleName?: string;
  /**
   * Reads a value into `builder.handle`, which is freed if the load fails or is abandoned. `form` is
   * one of `records`, or the version in a module's id, which has been read. It is a generator: the
   * key still lies ahead in the input when it is called, and is gone by its first step.
   */
  load(store: Store, builder: ValueBuilder, form: number): Parse;

  /** The type of record that this value is saved as. */
  recordOf(store: Store, handle: Ref): number;
  /** The RDB version that brought a record which `recordOf` gives. Without this, it is 10. */
  versionOf?(record: number): number;
  /** The highest `versionOf` among the values now in the store. It must not walk them. */
  versionInUse?(store: Store): number;
  /** Writes a small value at once. For any other it returns the steps that do so. */
  save(store: Store, handle: Ref, sink: RecordSink, record: number): Steps | undefined;
  /** The commands that make the value in an AOF. Without this, it is one RESTORE. */
  rewrite?(store: Store, handle: Ref, commands: CommandSink): Steps;

  /** Redis's own number for the type, with which DEBUG DIGEST begins a value. */
  readonly digestTag: number;
  digest(store: Store, handle: Ref, digest: DigestSink): void;
  /** More fields for DEBUG OBJECT. */
  describe?(store: Store, handle: Ref): string[];

  /** For a type that `readRdb` and `writeRdb` know: the `value` of its records. */
  toPlain?(store: Store, handle: Ref): unknown;
  /** Throws a `TypeError` for a value that Redis could not hold. */
  fromPlain?(store: Store, value: unknown): Ref;
}
