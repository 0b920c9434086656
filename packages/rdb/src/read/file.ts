/**
 *   | "REDIS" | version: 4 digits | record | ... | 0xff | CRC-64, from version 5 on |
 *
 * A record starts with an opcode, or with a value's type, and then its key and the value follow.
 * An expiry, idle time, frequency or module's metadata is a record of its own, about the next key.
 * Valkey's header is "VALKEY" and 3 digits.
 */
import { NO_EXPIRY, NO_REF, type Int64, type Slice } from '@tiny-redis/keyspace/internal';
import * as format from '../format.ts';
import { collectionParser } from './collections.ts';
import { lengthFrom, MORE, nameFrom, type Input, type Parse } from '../input/input.ts';
import { RdbError } from '../input/rdb-error.ts';
import { skipKeyMetadata, skipModuleAux } from './module-data.ts';
import { prereleaseFunctionError, Unsupported, versionError } from './refusals.ts';
import { dialectOf } from './versions.ts';
import { Text } from '../input/text.ts';
import type { ValueBuilder } from '../types/value-builder.ts';

/** For an idle time or a frequency that the file does not give. */
export const NOT_GIVEN = -1;

const HEADER_BYTES = 9;
const FIRST_WITH_CHECKSUM = 5;
/** More than most records take, and than an expiry and a type. */
const AMPLE_BYTES = 256;

/** Takes what a file holds. Slices hold only during a call, and strings are byte strings. */
export interface FileVisitor {
  aux(name: string, value: string): void;
  library(source: string): void;
  select(db: number): void;
  /** What the file says of the selected database, which nothing checks. */
  expect?(keys: number, expiring: number): void;
  /** Without a string, the value is the builder's: the visitor takes it, or it is freed. */
  key(
    key: Slice,
    string: Slice | undefined,
    expiry: Int64,
    idleSeconds: number,
    frequency: number,
  ): void;
}

export function* readFile(input: Input, builder: ValueBuilder, visitor: FileVisitor): Parse {
  yield* readHeader(input);
  yield* readRecords(input, builder, visitor);
  if (input.version >= FIRST_WITH_CHECKSUM) yield* readChecksum(input);
}

function* readHeader(input: Input): Parse {
  let at: number;
  while ((at = input.take(HEADER_BYTES)) === MORE) yield;
  let header = '';
  for (let i = 0; i < HEADER_BYTES; i++) header += String.fromCharCode(input.view.getUint8(at + i));
  const digits = /^(?:REDIS(\d{4})|VALKEY(\d{3}))$/.exec(header);
  if (digits === null) throw new RdbError('not an RDB file: wrong signature');
  const dialect = header.startsWith(format.MAGIC) ? 'redis' : 'valkey';
  const version = Number(digits[1] ?? digits[2]);
  if (dialectOf(version) !== dialect) throw versionError(dialect, version);
  input.dialect = dialect;
  input.version = version;
}

function* readRecords(input: Input, builder: ValueBuilder, visitor: FileVisitor): Parse {
  const key = new Text();
  const value = new Text();
  let expiry: Int64 = NO_EXPIRY;
  let idle = NOT_GIVEN;
  let frequency = NOT_GIVEN;
  for (;;) {
    let type: number;
    while ((type = input.byte()) === MORE) yield;
    if (type === format.TYPE_STRING) {
      while (!input.string(key)) yield;
      while (!input.string(value)) yield key.keep();
      visitor.key(key.slice, value.slice, expiry, idle, frequency);
    } else if (type < format.OP_KEY_METADATA) {
      const parser = collectionParser(builder, type);
      while (!input.string(key)) yield;
      key.keep();
      try {
        yield* parser;
      } catch (error) {
        throw error instanceof Unsupported ? error.inKey(key.slice) : error;
      }
      if (builder.handle !== NO_REF) visitor.key(key.slice, undefined, expiry, idle, frequency);
      builder.discard();
    } else {
      if (type === format.OP_EOF) return;
      if (type === format.OP_EXPIRY_MS) {
        let time: Int64 | undefined;
        while ((time = input.time()) === undefined) yield;
        expiry = time;
      } else if (type === format.OP_EXPIRY_SECONDS) {
        let at: number;
        while ((at = input.take(4)) === MORE) yield;
        expiry = input.view.getInt32(at, true) * 1000;
      } else if (type === format.OP_IDLE) {
        while ((idle = input.length()) === MORE) yield;
      } else if (type === format.OP_FREQUENCY) {
        while ((frequency = input.byte()) === MORE) yield;
      } else {
        yield* readOther(type, input, value, visitor);
      }
      continue;
    }
    expiry = NO_EXPIRY;
    idle = frequency = NOT_GIVEN;
    readStrings(input, key, value, visitor);
  }
}

/**
 * A short cut through the commonest records, as long as they lie whole in the window. V8 compiles
 * it sooner than a generator, and need not do so again for each place at which a record is cut.
 */
function readStrings(input: Input, key: Text, value: Text, visitor: FileVisitor): void {
  while (input.left >= AMPLE_BYTES) {
    const start = input.at;
    let expiry: Int64 = NO_EXPIRY;
    let type = input.byte();
    if (type === format.OP_EXPIRY_MS) {
      expiry = input.time()!;
      type = input.byte();
    }
    if (type !== format.TYPE_STRING || !input.string(key) || !input.string(value)) {
      input.at = start;
      return;
    }
    visitor.key(key.slice, value.slice, expiry, NOT_GIVEN, NOT_GIVEN);
  }
}

function* readOther(opcode: number, input: Input, text: Text, visitor: FileVisitor): Parse {
  if (opcode === format.OP_SLOT_IMPORT && input.dialect === 'valkey') {
    return yield* skipSlotImport(input, text);
  }
  switch (opcode) {
    case format.OP_KEY_METADATA: {
      const refusal = yield* skipKeyMetadata(input, text);
      if (refusal === undefined) return;
      while (input.byte() === MORE) yield;
      while (!input.string(text)) yield;
      throw refusal.inKey(text.slice);
    }
    case format.OP_SELECT_DB:
      return visitor.select(yield* lengthFrom(input));
    case format.OP_AUX:
      return visitor.aux(yield* nameFrom(input, text), yield* nameFrom(input, text));
    case format.OP_FUNCTION:
      return visitor.library(yield* nameFrom(input, text));
    case format.OP_FUNCTION_PRERELEASE:
      throw prereleaseFunctionError();
    case format.OP_MODULE_AUX:
      return yield* skipModuleAux(input, text);
    case format.OP_RESIZE_DB: {
      const keys = yield* lengthFrom(input);
      const expiring = yield* lengthFrom(input);
      return visitor.expect?.(keys, expiring);
    }
    default:
      // A cluster slot's number and sizes.
      for (let left = 3; left > 0; left--) yield* lengthFrom(input);
  }
}

/** | job's name | count | first slot | last slot | ... | */
function* skipSlotImport(input: Input, text: Text): Parse {
  while (!input.string(text)) yield;
  for (let left = 2 * (yield* lengthFrom(input)); left > 0; left--) yield* lengthFrom(input);
  input.warn('slots were being imported, so only some of their keys may be here');
}

function* readChecksum(input: Input): Parse {
  const { low, high } = input.sum();
  let at: number;
  while ((at = input.take(8)) === MORE) yield;
  const storedLow = input.view.getInt32(at, true);
  const storedHigh = input.view.getInt32(at + 4, true);
  // Zero is what `rdbchecksum no` writes.
  if ((storedLow | storedHigh) === 0) return;
  if (storedLow !== low || storedHigh !== high) throw new RdbError('wrong checksum');
}
