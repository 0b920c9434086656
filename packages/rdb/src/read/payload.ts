/**
 * What DUMP and FUNCTION DUMP give: a piece of a file, with a footer.
 *
 *   | type and value, or libraries | RDB version: u16 | CRC-64 of all before it |
 */
import {
  bytesAt,
  NO_REF,
  type Database,
  type EntryRef,
  type Int64,
  type Keyspace,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { Crc64 } from '../crc64.ts';
import * as format from '../format.ts';
import { collectionParser } from './collections.ts';
import { resume } from '../input/feeder.ts';
import { Input, MORE, type Parse, type Warn } from '../input/input.ts';
import { RdbError } from '../input/rdb-error.ts';
import { skipKeyMetadata } from './module-data.ts';
import { prereleaseFunctionError } from './refusals.ts';
import { dialectOf } from './versions.ts';
import { Text } from '../input/text.ts';
import { ValueBuilder } from '../types/value-builder.ts';

const CHECKSUM_BYTES = 8;

/**
 * Whether the version is one that can be read, and is at most `newest`, and the checksum is right.
 * With `unsummed`, a checksum of zero stands for none, as it does in a file.
 */
export function verifyPayload(payload: Slice, newest = Infinity, unsummed = false): boolean {
  const { view, start, length } = payload;
  if (length < format.PAYLOAD_FOOTER_BYTES) return false;
  const end = start + length;
  const version = payloadVersion(payload);
  if (version > newest || (version > 0 && dialectOf(version) === undefined)) return false;
  if (unsummed && view.getBigInt64(end - CHECKSUM_BYTES) === 0n) return true;
  const crc = new Crc64();
  crc.update(bytesAt(view, start, length - CHECKSUM_BYTES));
  return crc.low === view.getInt32(end - 8, true) && crc.high === view.getInt32(end - 4, true);
}

/** Replaces a key with a payload's value, once all of that has proved sound. The caller commits. */
export function restoreValue(
  keyspace: Keyspace,
  db: Database,
  key: Slice,
  payload: Slice,
  expiry: Int64,
  onWarning?: Warn,
  refusedTypes?: readonly string[],
): EntryRef {
  const input = inputOf(payload, onWarning);
  const builder = new ValueBuilder(keyspace, input, refusedTypes);
  try {
    const string = parse(payload, input, readValue(input, builder));
    if (string !== undefined) return db.setString(key, string, expiry);
    return db.put(key, builder.type, builder.take(), expiry);
  } finally {
    builder.discard();
  }
}

/** Throws if `restoreValue` would. */
export function checkValue(
  keyspace: Keyspace,
  payload: Slice,
  refusedTypes?: readonly string[],
): void {
  const input = inputOf(payload);
  const builder = new ValueBuilder(keyspace, input, refusedTypes);
  try {
    parse(payload, input, readValue(input, builder));
  } finally {
    builder.discard();
  }
}

/** The libraries' sources, read as they are asked for. Each holds until the next is. */
export function* readFunctions(payload: Slice): Generator<Slice, void> {
  const input = inputOf(payload);
  const text = new Text();
  while (parse(payload, input, readLibrary(input, text))) yield text.slice;
}

export function payloadVersion(payload: Slice): number {
  if (payload.length < format.PAYLOAD_FOOTER_BYTES) return 0;
  return payload.view.getUint16(payload.start + bodyLength(payload), true);
}

function bodyLength({ length }: Slice): number {
  return Math.max(length - format.PAYLOAD_FOOTER_BYTES, 0);
}

function inputOf(payload: Slice, onWarning?: Warn): Input {
  const end = bodyLength(payload);
  const input = new Input(onWarning);
  input.version = payloadVersion(payload);
  input.dialect = dialectOf(input.version) ?? 'redis';
  input.open(bytesAt(payload.view, payload.start, end), 0, end);
  return input;
}

function parse<Result>(payload: Slice, input: Input, parser: Parse<Result>): Result {
  const step = resume(parser, input);
  if (step.done === true) return step.value;
  const error = new RdbError('unexpected end of payload');
  error.offset = bodyLength(payload);
  throw error;
}

/** Returns a string, or leaves a collection in the builder. Like Redis, it ignores what follows. */
function* readValue(input: Input, builder: ValueBuilder): Parse<Slice | undefined> {
  let type: number;
  while ((type = input.byte()) === MORE) yield;
  if (type === format.OP_KEY_METADATA && input.dialect === 'redis') {
    const refusal = yield* skipKeyMetadata(input, builder.first);
    if (refusal !== undefined) throw refusal;
    while ((type = input.byte()) === MORE) yield;
  }
  if (type === format.TYPE_STRING) {
    const text = new Text();
    while (!input.string(text)) yield;
    return text.slice;
  }
  yield* collectionParser(builder, type);
  if (builder.handle === NO_REF) throw new RdbError('the collection is empty');
  return undefined;
}

/** Returns whether there was another. */
function* readLibrary(input: Input, text: Text): Parse<boolean> {
  const opcode = input.byte();
  if (opcode === MORE) return false;
  if (opcode === format.OP_FUNCTION_PRERELEASE) throw prereleaseFunctionError();
  if (opcode !== format.OP_FUNCTION) throw new RdbError('given type is not a function');
  while (!input.string(text)) yield;
  return true;
}
