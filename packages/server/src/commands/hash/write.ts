import {
  formatInt64,
  HASH,
  keyEvent,
  MAX_INTEGER_LENGTH,
  newSlice,
  NO_ENTRY,
  parseInt64,
  type EntryRef,
  type KeyEvent,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { arityError, CommandError, NOT_A_FLOAT } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { isFiniteLongDouble, parseLongDouble } from '../../base/text/long-double.ts';
import { checkedFloatSum, checkedSum } from '../arithmetic.ts';
import { commitUpTo, removeNames } from '../dictionary.ts';
import { FIELD_DELETED, FIELD_SET, propagateExpiry } from './field-edit.ts';
import { findHashForWrite, ONE_FIELD } from './lookup.ts';

const INCREMENTED = keyEvent('hincrby', 'h');
const FLOAT_INCREMENTED = keyEvent('hincrbyfloat', 'h');

/** Holds a number's digits only while they are being stored. */
const digits = newSlice(MAX_INTEGER_LENGTH);

const setter = { since: '2.0.0', flags: ['write', 'denyoom', 'fast'] } as const;

function noteStored({ args, db }: Client, end: number): void {
  for (let i = 2; i < end; i += 2) db.noteField(FIELD_SET, args.at(i));
}

/** Returns how many of the fields are new. */
function storePairs(client: Client, name: string): number {
  const { args, db } = client;
  if (args.count % 2 === 1) throw arityError(name);
  const { hashes } = db.values;
  const key = args.at(1);
  const pairs = (args.count >> 1) - 1;
  let entry = db.findForWrite(key, HASH);
  let before = 0;
  let i = 2;
  if (entry === NO_ENTRY) {
    entry = db.put(key, HASH, hashes.create(args.at(2), args.at(3), pairs));
    i += 2;
  } else {
    before = hashes.sizeOf(db.entries.handleOf(entry));
  }
  let handle = db.entries.handleOf(entry);
  try {
    handle = hashes.expect(handle, pairs);
    for (; i < args.count; i += 2) handle = hashes.set(handle, args.at(i), args.at(i + 1));
  } catch (error) {
    db.entries.setHandle(entry, handle);
    noteStored(client, i);
    commitUpTo(client, i, FIELD_SET, i / 2 - 1);
    throw error;
  }
  db.entries.setHandle(entry, handle);
  noteStored(client, args.count);
  db.commit(key, FIELD_SET, pairs);
  return hashes.sizeOf(handle) - before;
}

/** The value of the field that the request names. */
function currentValue({ args, db }: Client, entry: EntryRef): Slice | undefined {
  if (entry === NO_ENTRY) return undefined;
  return db.values.hashes.get(db.entries.handleOf(entry), args.at(2));
}

/** The field keeps its expiry. */
function storeValue({ args, db }: Client, entry: EntryRef, value: Slice, event: KeyEvent): void {
  const { hashes } = db.values;
  if (entry === NO_ENTRY) db.put(args.at(1), HASH, hashes.create(args.at(2), value));
  else db.entries.setHandle(entry, hashes.update(db.entries.handleOf(entry), args.at(2), value));
  db.noteField(event, args.at(2));
  db.commit(args.at(1), event);
}

const hset = defineCommand({
  ...setter,
  name: 'hset',
  summary: 'Stores fields in a hash, and counts the new ones.',
  syntax: 'key field value [field value ...]',
  arity: -4,
  keys: [keyAt(1, 'RW', 'update')],
  run: (client) => client.reply.integer(storePairs(client, 'hset')),
});

const hmset = defineCommand({
  ...hset,
  name: 'hmset',
  summary: 'Stores fields in a hash.',
  run(client) {
    storePairs(client, 'hmset');
    client.reply.ok();
  },
});

const hsetnx = defineCommand({
  ...setter,
  name: 'hsetnx',
  summary: 'Stores a field unless the hash has it.',
  syntax: 'key field value',
  arity: 4,
  keys: [keyAt(1, 'RW', 'insert')],
  run(client) {
    const { args, reply } = client;
    const entry = findHashForWrite(client, ONE_FIELD);
    if (currentValue(client, entry) !== undefined) return reply.integer(0);
    storeValue(client, entry, args.at(3), FIELD_SET);
    reply.integer(1);
  },
});

const hincrby = defineCommand({
  ...setter,
  name: 'hincrby',
  summary: 'Adds to the integer in a field, which starts at 0.',
  syntax: 'key field increment',
  arity: 4,
  keys: [keyAt(1, 'RW', 'access', 'update')],
  run(client) {
    const { args, reply } = client;
    const by = args.int64(3);
    const entry = findHashForWrite(client, ONE_FIELD);
    const current = currentValue(client, entry);
    const value = current === undefined ? 0 : parseInt64(current);
    if (value === undefined) throw new CommandError('ERR hash value is not an integer');
    const sum = checkedSum(value, by);
    storeValue(client, entry, formatInt64(sum, digits), INCREMENTED);
    reply.integer(sum);
  },
});

const hincrbyfloat = defineCommand({
  ...hincrby,
  name: 'hincrbyfloat',
  summary: 'Adds to the decimal number in a field, which starts at 0.',
  since: '2.6.0',
  run(client) {
    const { args, db, reply, effects } = client;
    const by = parseLongDouble(args.at(3));
    if (by === undefined) throw new CommandError(NOT_A_FLOAT);
    if (!isFiniteLongDouble(by)) throw new CommandError('ERR value is NaN or Infinity');
    const entry = findHashForWrite(client, ONE_FIELD);
    const value = parseLongDouble(currentValue(client, entry) ?? sliceOf('0'));
    if (value === undefined) throw new CommandError('ERR hash value is not a float');
    const sum = sliceOf(checkedFloatSum(value, by));
    storeValue(client, entry, sum, FLOAT_INCREMENTED);
    // Another machine's arithmetic could round differently.
    effects.rewrite(db, ['HSET', args.at(1), args.at(2), sum]);
    if (entry !== NO_ENTRY) propagateExpiry(client, entry, args.at(2));
    reply.bulk(sum);
  },
});

const hdel = defineCommand({
  name: 'hdel',
  summary: 'Removes fields from a hash, and counts them.',
  since: '2.0.0',
  syntax: 'key field [field ...]',
  arity: -3,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'delete')],
  run: (client) => removeNames(client, HASH, FIELD_DELETED),
});

export const writeCommands: readonly CommandSpec[] = [
  hset,
  hmset,
  hsetnx,
  hincrby,
  hincrbyfloat,
  hdel,
];
