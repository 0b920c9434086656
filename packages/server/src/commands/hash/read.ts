import {
  HASH,
  hasDueFields,
  liveValueOf,
  NO_REF,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { readHandle, replyWithScan, replyWithSize } from '../dictionary.ts';
import { ONE_FIELD, readHash } from './lookup.ts';
import { hrandfield } from './random.ts';

const reader = { since: '2.0.0', keys: [keyAt(1, 'RO', 'access')] } as const;
const inspector = { since: '2.0.0', flags: ['readonly', 'fast'], keys: [keyAt(1, 'RO')] } as const;

function valueIn({ db }: Client, hash: Ref, field: Slice): Slice | undefined {
  return hash === NO_REF ? undefined : liveValueOf(db, hash, field);
}

function replyWithValue(client: Client, hash: Ref, field: Slice): void {
  const value = valueIn(client, hash, field);
  if (value === undefined) client.reply.null();
  else client.reply.bulk(value);
}

const hget = defineCommand({
  ...reader,
  name: 'hget',
  summary: 'Returns the value of a field.',
  syntax: 'key field',
  arity: 3,
  flags: ['readonly', 'fast'],
  run: (client) => replyWithValue(client, readHash(client, ONE_FIELD), client.args.at(2)),
});

const hmget = defineCommand({
  ...reader,
  name: 'hmget',
  summary: 'Returns the values of several fields.',
  syntax: 'key field [field ...]',
  arity: -3,
  flags: ['readonly', 'fast'],
  run(client) {
    const { args, reply } = client;
    const hash = readHash(client, { first: 2, end: args.count, step: 1 });
    reply.array(args.count - 2);
    for (let i = 2; i < args.count; i++) replyWithValue(client, hash, args.at(i));
  },
});

const hexists = defineCommand({
  ...inspector,
  name: 'hexists',
  summary: 'Tells whether a hash has a field.',
  syntax: 'key field',
  arity: 3,
  run(client) {
    const value = valueIn(client, readHash(client, ONE_FIELD), client.args.at(2));
    client.reply.integer(value === undefined ? 0 : 1);
  },
});

const hlen = defineCommand({
  ...inspector,
  name: 'hlen',
  summary: 'Counts the fields of a hash.',
  syntax: 'key',
  arity: 2,
  run: (client) => replyWithSize(client, HASH),
});

const hstrlen = defineCommand({
  ...inspector,
  name: 'hstrlen',
  summary: "Counts the bytes of a field's value.",
  since: '3.2.0',
  syntax: 'key field',
  arity: 3,
  run(client) {
    client.reply.integer(
      valueIn(client, readHash(client, ONE_FIELD), client.args.at(2))?.length ?? 0,
    );
  },
});

function countDue({ db }: Client, hash: Ref): number {
  if (!hasDueFields(db, hash)) return 0;
  let count = 0;
  db.values.hashes.forEachTimed(hash, (_field, _value, time) => {
    if (db.isFieldDue(time)) count++;
  });
  return count;
}

function listing(name: string, summary: string, part: 'fields' | 'values' | 'both'): CommandSpec {
  return defineCommand({
    ...reader,
    name,
    summary,
    syntax: 'key',
    arity: 2,
    flags: ['readonly'],
    tips: ['nondeterministic_output_order'],
    run(client) {
      const { args, db, reply } = client;
      const { hashes } = db.values;
      const hash = readHandle(db, args.at(1), HASH);
      const due = hash === NO_REF ? 0 : countDue(client, hash);
      const size = hash === NO_REF ? 0 : hashes.sizeOf(hash) - due;
      if (part === 'both') reply.map(size);
      else reply.array(size);
      if (size === 0) return;
      const write = (field: Slice, value: Slice): void => {
        if (part !== 'values') reply.bulk(field);
        if (part !== 'fields') reply.bulk(value);
      };
      if (due === 0) return hashes.forEach(hash, write);
      hashes.forEachTimed(hash, (field, value, time) => {
        if (!db.isFieldDue(time)) write(field, value);
      });
    },
  });
}

const hscan = defineCommand({
  ...reader,
  name: 'hscan',
  summary: 'Walks the fields and values of a hash, a few at a call.',
  since: '2.8.0',
  syntax: 'key cursor [MATCH pattern] [COUNT count] [NOVALUES]',
  arity: -3,
  flags: ['readonly'],
  tips: ['nondeterministic_output'],
  run: (client) => replyWithScan(client, HASH),
});

export const readCommands: readonly CommandSpec[] = [
  hget,
  hmget,
  hexists,
  hlen,
  hstrlen,
  listing('hgetall', 'Returns all the fields of a hash with their values.', 'both'),
  listing('hkeys', 'Returns all the fields of a hash.', 'fields'),
  listing('hvals', 'Returns all the values of a hash.', 'values'),
  hrandfield,
  hscan,
];
