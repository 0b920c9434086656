import { HASH, MAX_INT64, NO_REF, type Ref, type Slice } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import {
  OUT_OF_RANGE,
  readHandle,
  readPickCount,
  replyWithPick,
  replyWithPicks,
  replyWithPresence,
  replyWithScan,
  replyWithSize,
} from '../dictionary.ts';

const reader = { since: '2.0.0', keys: [keyAt(1, 'RO', 'access')] } as const;
const inspector = { since: '2.0.0', flags: ['readonly', 'fast'], keys: [keyAt(1, 'RO')] } as const;

function readHash({ args, db }: Client): Ref {
  return readHandle(db, args.at(1), HASH);
}

function valueIn({ db }: Client, hash: Ref, field: Slice): Slice | undefined {
  return hash === NO_REF ? undefined : db.values.hashes.get(hash, field);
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
  run: (client) => replyWithValue(client, readHash(client), client.args.at(2)),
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
    const hash = readHash(client);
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
  run: (client) => replyWithPresence(client, HASH),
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
    client.reply.integer(valueIn(client, readHash(client), client.args.at(2))?.length ?? 0);
  },
});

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
      const { db, reply } = client;
      const hash = readHash(client);
      const size = hash === NO_REF ? 0 : db.values.hashes.sizeOf(hash);
      if (part === 'both') reply.map(size);
      else reply.array(size);
      if (hash === NO_REF) return;
      db.values.hashes.forEach(hash, (field, value) => {
        if (part !== 'values') reply.bulk(field);
        if (part !== 'fields') reply.bulk(value);
      });
    },
  });
}

const hrandfield = defineCommand({
  ...reader,
  name: 'hrandfield',
  summary: 'Returns random fields, which may repeat if the count is negative.',
  since: '6.2.0',
  syntax: 'key [count [WITHVALUES]]',
  arity: -2,
  flags: ['readonly'],
  tips: ['nondeterministic_output'],
  run(client) {
    const { args } = client;
    if (args.count === 2) return replyWithPick(client, HASH);
    const count = readPickCount(args);
    const withValues = args.count > 3;
    if (args.count > 4 || (withValues && !args.is(3, 'withvalues'))) throw syntaxError();
    if (withValues) args.integerIn(2, -MAX_INT64 / 2n, MAX_INT64 / 2n, OUT_OF_RANGE);
    replyWithPicks(client, HASH, count, withValues);
  },
});

const hscan = defineCommand({
  ...reader,
  name: 'hscan',
  summary: 'Walks the fields and values of a hash, a few at a call.',
  since: '2.8.0',
  syntax: 'key cursor [MATCH pattern] [COUNT count]',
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
