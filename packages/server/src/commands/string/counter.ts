import {
  AS_TEXT,
  MIN_INT64,
  NO_ENTRY,
  parseInt64,
  STRING,
  type Int64,
} from '@tiny-redis/keyspace/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, NOT_A_FLOAT, NOT_AN_INTEGER } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { parseLongDouble } from '../../base/text/long-double.ts';
import { checkedFloatSum, checkedSum } from '../arithmetic.ts';
import { FLOATS, INTEGERS } from './number-kinds.ts';

const counter = {
  since: '1.0.0',
  flags: ['write', 'denyoom', 'fast'],
  keys: [keyAt(1, 'RW', 'access', 'update')],
} as const;

function increment({ args, db, reply }: Client, by: Int64): void {
  const key = args.at(1);
  const entry = db.findForWrite(key, STRING);
  const value = entry === NO_ENTRY ? 0 : parseInt64(db.stringOf(entry));
  if (value === undefined) throw new CommandError(NOT_AN_INTEGER);
  const sum = checkedSum(value, by);
  db.replaceString(entry, key, INTEGERS.format(sum));
  db.commit(key, INTEGERS.event);
  reply.integer(sum);
}

const incr = defineCommand({
  ...counter,
  name: 'incr',
  summary: 'Adds one to an integer, which starts at 0.',
  syntax: 'key',
  arity: 2,
  run: (client) => increment(client, 1),
});

const decr = defineCommand({
  ...counter,
  name: 'decr',
  summary: 'Takes one from an integer, which starts at 0.',
  syntax: 'key',
  arity: 2,
  run: (client) => increment(client, -1),
});

const incrby = defineCommand({
  ...counter,
  name: 'incrby',
  summary: 'Adds to an integer, which starts at 0.',
  syntax: 'key increment',
  arity: 3,
  run: (client) => increment(client, client.args.int64(2)),
});

const decrby = defineCommand({
  ...counter,
  name: 'decrby',
  summary: 'Takes from an integer, which starts at 0.',
  syntax: 'key decrement',
  arity: 3,
  run(client) {
    const by = client.args.int64(2);
    if (by === MIN_INT64) throw new CommandError('ERR decrement would overflow');
    increment(client, by === 0 ? 0 : -by);
  },
});

const incrbyfloat = defineCommand({
  ...counter,
  name: 'incrbyfloat',
  summary: 'Adds to a decimal number, which starts at 0.',
  since: '2.6.0',
  syntax: 'key increment',
  arity: 3,
  run({ args, db, reply, effects }) {
    const key = args.at(1);
    const entry = db.findForWrite(key, STRING);
    const value = parseLongDouble(entry === NO_ENTRY ? sliceOf('0') : db.stringOf(entry));
    const by = parseLongDouble(args.at(2));
    if (value === undefined || by === undefined) throw new CommandError(NOT_A_FLOAT);
    const sum = sliceOf(checkedFloatSum(value, by));
    const stored = db.replaceString(entry, key, sum);
    db.entries.setForm(stored, AS_TEXT);
    db.commit(key, FLOATS.event);
    // Another machine's arithmetic could round differently.
    effects.rewrite(db, ['SET', key, sum, 'KEEPTTL']);
    reply.bulk(sum);
  },
});

export const counterCommands: readonly CommandSpec[] = [incr, decr, incrby, decrby, incrbyfloat];
