import { NO_REF, SET, type Ref } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import {
  readHandle,
  readPickCount,
  replyWithPick,
  replyWithPicks,
  replyWithPresence,
  replyWithScan,
  replyWithSize,
} from '../dictionary.ts';

const reader = { since: '1.0.0', flags: ['readonly'], keys: [keyAt(1, 'RO', 'access')] } as const;
const inspector = { since: '1.0.0', flags: ['readonly', 'fast'], keys: [keyAt(1, 'RO')] } as const;

export function replyWithMembers({ db, reply }: Client, set: Ref): void {
  if (set === NO_REF) return reply.set(0);
  reply.set(db.values.sets.sizeOf(set));
  db.values.sets.forEach(set, (member) => reply.bulk(member));
}

const scard = defineCommand({
  ...inspector,
  name: 'scard',
  summary: 'Counts the members of a set.',
  syntax: 'key',
  arity: 2,
  run: (client) => replyWithSize(client, SET),
});

const sismember = defineCommand({
  ...inspector,
  name: 'sismember',
  summary: 'Tells whether a set has a member.',
  syntax: 'key member',
  arity: 3,
  run: (client) => replyWithPresence(client, SET),
});

const smismember = defineCommand({
  ...reader,
  name: 'smismember',
  summary: 'Tells for each of several members whether a set has it.',
  since: '6.2.0',
  syntax: 'key member [member ...]',
  arity: -3,
  flags: ['readonly', 'fast'],
  run({ args, db, reply }) {
    const set = readHandle(db, args.at(1), SET);
    reply.array(args.count - 2);
    for (let i = 2; i < args.count; i++) {
      reply.integer(set !== NO_REF && db.values.sets.has(set, args.at(i)) ? 1 : 0);
    }
  },
});

const smembers = defineCommand({
  ...reader,
  name: 'smembers',
  summary: 'Returns all the members of a set.',
  syntax: 'key',
  arity: 2,
  tips: ['nondeterministic_output_order'],
  run: (client) => replyWithMembers(client, readHandle(client.db, client.args.at(1), SET)),
});

const srandmember = defineCommand({
  ...reader,
  name: 'srandmember',
  summary: 'Returns random members, which may repeat if the count is negative.',
  syntax: 'key [count]',
  arity: -2,
  tips: ['nondeterministic_output'],
  run(client) {
    const { args } = client;
    if (args.count > 3) throw syntaxError();
    if (args.count === 2) replyWithPick(client, SET);
    else replyWithPicks(client, SET, readPickCount(args), false);
  },
});

const sscan = defineCommand({
  ...reader,
  name: 'sscan',
  summary: 'Walks the members of a set, a few at a call.',
  since: '2.8.0',
  syntax: 'key cursor [MATCH pattern] [COUNT count]',
  arity: -3,
  tips: ['nondeterministic_output'],
  run: (client) => replyWithScan(client, SET),
});

export const readCommands: readonly CommandSpec[] = [
  scard,
  sismember,
  smismember,
  smembers,
  srandmember,
  sscan,
];
