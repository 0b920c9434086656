/**
 * The records of a hash with fields that expire. Times are Unix milliseconds.
 *
 *   22          | count | time or 0, as a length | field | value | ...
 *   23          | listpack: field, value, time or 0, ... |
 *   24          | earliest: 64 bits | count | 1 + time - earliest, or 0 | field | value | ...
 *   25          | earliest: 64 bits | listpack, as in 23, in which earlier times come first |
 *   Valkey's 22 | count | field | value | time or -1: 64 bits | ...
 *
 * Only the release candidates of Redis 7.4 wrote 22 and 23.
 */
import {
  LATEST_FIELD_EXPIRY,
  NO_EXPIRY,
  NO_REF,
  type FieldVisitor,
  type Hashes,
  type Int64,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import * as format from '../format.ts';
import { lengthFrom, MORE, timeFrom, type Parse } from '../input/input.ts';
import { Listpack } from '../input/packed/listpack.ts';
import { RdbError } from '../input/rdb-error.ts';
import type { Output, Steps } from '../output/output.ts';
import {
  ELEMENTS_PER_STEP,
  ITEMS_PER_COMMAND,
  type CommandSink,
  type RecordSink,
} from './data-type.ts';
import { MOST_WALKED, type ValueBuilder } from './value-builder.ts';

/** Redis's files have room for later times than its commands take. */
const LATEST_IN_REDIS = 2 ** 48 - 1;

/** A time as a hash can hold it. One beyond the year 4199 is brought back to then. */
export function storableTime(time: Int64): number {
  return Math.min(Math.max(Number(time), 1), LATEST_FIELD_EXPIRY);
}

function redisTime(time: Int64 | undefined): number {
  if (time === undefined || time < 0 || time > LATEST_IN_REDIS) {
    throw new RdbError("a hash field's expiry is not a valid time");
  }
  return time === 0 ? NO_EXPIRY : storableTime(time);
}

function valkeyTime(time: Int64): number {
  if (time < NO_EXPIRY) throw new RdbError("a hash field's expiry is not a valid time");
  return time === NO_EXPIRY ? NO_EXPIRY : storableTime(time);
}

function fieldAdder(hashes: Hashes, builder: ValueBuilder, announced: number): FieldVisitor {
  let size = 0;
  return (field: Slice, value: Slice, time: number) => {
    if (size === MOST_WALKED) hashes.unpack(builder.handle);
    if (builder.handle !== NO_REF) hashes.setTimed(builder.handle, field, value, time, true);
    else builder.handle = hashes.createTimed(field, value, time, announced);
    if (hashes.sizeOf(builder.handle) !== ++size) throw new RdbError('a hash repeats a field');
  };
}

function* loadFromValkey(hashes: Hashes, builder: ValueBuilder): Parse {
  const { input, first, second } = builder;
  let left = yield* lengthFrom(input);
  for (const add = fieldAdder(hashes, builder, left); left > 0; left--) {
    while (!input.string(first)) yield;
    while (!input.string(second)) yield first.keep();
    let time: Int64 | undefined;
    while ((time = input.time()) === undefined) {
      first.keep();
      yield second.keep();
    }
    add(first.slice, second.slice, valkeyTime(time));
  }
}

/** A time that is not 0 counts from `base`. */
function* loadFields(hashes: Hashes, builder: ValueBuilder, base: number): Parse {
  const { input, first, second } = builder;
  let left = yield* lengthFrom(input);
  for (const add = fieldAdder(hashes, builder, left); left > 0; left--) {
    let time: number;
    while ((time = input.length()) === MORE) yield;
    while (!input.string(first)) yield;
    while (!input.string(second)) yield first.keep();
    add(first.slice, second.slice, redisTime(time === 0 ? 0 : base + time));
  }
}

function* loadListpack(hashes: Hashes, builder: ValueBuilder): Parse {
  const { input, block, first, second } = builder;
  while (!input.string(block)) yield;
  const elements = new Listpack(block.slice);
  const add = fieldAdder(hashes, builder, Math.floor(elements.announced / 3));
  while (elements.next()) {
    add(elements.read(first), elements.demand().read(second), redisTime(elements.demand().integer));
  }
}

export function* loadTimed(hashes: Hashes, builder: ValueBuilder, record: number): Parse {
  const { input } = builder;
  if (input.dialect === 'valkey') return yield* loadFromValkey(hashes, builder);
  if (record === format.TYPE_HASH_TIMED_PRERELEASE) return yield* loadFields(hashes, builder, 0);
  if (record === format.TYPE_HASH_TIMED_LISTPACK_PRERELEASE) {
    return yield* loadListpack(hashes, builder);
  }
  const earliest = Number(yield* timeFrom(input));
  if (record === format.TYPE_HASH_TIMED) yield* loadFields(hashes, builder, earliest - 1);
  else yield* loadListpack(hashes, builder);
}

function* saveFields(hashes: Hashes, handle: Ref, output: Output): Steps {
  const earliest = hashes.earliestTime(handle);
  output.int64(earliest);
  output.length(hashes.sizeOf(handle));
  const write: FieldVisitor = (field, value, time) => {
    output.counter(time === NO_EXPIRY ? 0 : time - earliest + 1);
    output.string(field);
    output.string(value);
  };
  let cursor = 0;
  while ((cursor = hashes.scanTimed(handle, cursor, ELEMENTS_PER_STEP, write)) !== 0) yield;
}

export function saveTimed(
  hashes: Hashes,
  handle: Ref,
  { output, pack }: RecordSink,
  record: number,
): Steps | undefined {
  if (record === format.TYPE_HASH_TIMED) return saveFields(hashes, handle, output);
  output.int64(hashes.earliestTime(handle));
  pack.begin();
  hashes.forEachTimed(handle, (field, value, time) => {
    pack.add(field);
    pack.add(value);
    pack.addInteger(time === NO_EXPIRY ? 0 : time);
  });
  pack.writeTo(output);
  return undefined;
}

/** The commands that give a hash's fields their times, once it has the fields. */
export function* rewriteTimes(hashes: Hashes, handle: Ref, commands: CommandSink): Steps {
  if (hashes.expiringSizeOf(handle) === 0) return;
  const send: FieldVisitor = (field, _value, time) => {
    if (time !== NO_EXPIRY) commands.send('HPEXPIREAT', String(time), 'FIELDS', 1, field);
  };
  let cursor = 0;
  while ((cursor = hashes.scanTimed(handle, cursor, ITEMS_PER_COMMAND, send)) !== 0) yield;
}
