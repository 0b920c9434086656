import {
  DELETED,
  differenceOf,
  forEachInCommon,
  intersectionOf,
  keyEvent,
  NO_ENTRY,
  SET,
  unionOf,
  type Ref,
  type SetOperation,
} from '@tiny-redis/keyspace/internal';
import type { Release } from '../../base/release.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { PASSING } from '../../core/dispatch/js-heap/appetites.ts';
import { countedKeys, keyAt, keysFrom } from '../../core/dispatch/key-specs.ts';
import { readHandle } from '../dictionary.ts';
import { replyWithMembers } from './read.ts';

const MANY_SETS = { ...PASSING, perArgument: 48 };

const COMMON = 'the members that all the sets have';
const ANY = 'the members that any of the sets has';
const ONLY_FIRST = 'the members of the first set that no other has';

function readOperands({ args, db }: Client, first: number, end: number = args.count): Ref[] {
  return Array.from({ length: end - first }, (_, i) => readHandle(db, args.at(first + i), SET));
}

function replying(name: string, result: string, run: (client: Client) => void): CommandSpec {
  return defineCommand({
    name,
    summary: `Returns ${result}.`,
    appetite: MANY_SETS,
    since: '1.0.0',
    syntax: 'key [key ...]',
    arity: -2,
    flags: ['readonly'],
    tips: ['nondeterministic_output_order'],
    keys: [keysFrom(1, 'RO', 'access')],
    run,
  });
}

function replyWithResult(client: Client, operation: SetOperation): void {
  const { sets } = client.db.values;
  const result = operation(sets, readOperands(client, 1));
  try {
    replyWithMembers(client, result);
  } finally {
    sets.free(result);
  }
}

function replyWithIntersection(client: Client): void {
  const { db, reply } = client;
  const operands = readOperands(client, 1);
  const header = reply.defer();
  const count = forEachInCommon(db.values.sets, operands, (member) => reply.bulk(member));
  reply.resolveSet(header, count);
}

function storing(
  name: string,
  result: string,
  operation: SetOperation,
  use: 'OW' | 'RW',
): CommandSpec {
  const stored = keyEvent(name, 's');
  return defineCommand({
    name,
    summary: `Stores ${result}, and counts them.`,
    appetite: MANY_SETS,
    since: '1.0.0',
    syntax: 'destination key [key ...]',
    arity: -3,
    flags: ['write', 'denyoom'],
    keys: [keyAt(1, use, 'update'), keysFrom(2, 'RO', 'access')],
    run(client) {
      const { args, db, reply } = client;
      const { sets } = db.values;
      const set = operation(sets, readOperands(client, 2));
      const size = sets.sizeOf(set);
      const key = args.at(1);
      if (size > 0) {
        db.put(key, SET, set);
        db.commit(key, stored);
        return reply.integer(size);
      }
      sets.free(set);
      const old = db.findForWrite(key);
      if (old !== NO_ENTRY) {
        db.remove(old);
        db.commit(key, DELETED);
      }
      reply.integer(0);
    },
  });
}

const sintercard = defineCommand({
  name: 'sintercard',
  summary: `Counts ${COMMON}.`,
  appetite: MANY_SETS,
  since: '7.0.0',
  syntax: 'numkeys key [key ...] [LIMIT limit]',
  arity: -3,
  flags: ['readonly'],
  keys: [countedKeys(1, 'RO', 'access')],
  run(client) {
    const { args, db, reply } = client;
    const end = 2 + args.integerIn(1, 1, Infinity, 'ERR numkeys should be greater than 0');
    if (end > args.count) {
      throw new CommandError("ERR Number of keys can't be greater than number of args");
    }
    let limit = Infinity;
    for (let i = end; i < args.count; i += 2) {
      if (!args.is(i, 'limit') || i + 1 === args.count) throw syntaxError();
      limit = args.natural(i + 1, "ERR LIMIT can't be negative") || Infinity;
    }
    reply.integer(forEachInCommon(db.values.sets, readOperands(client, 2, end), () => {}, limit));
  },
});

export function algebraCommands(release: Release): CommandSpec[] {
  return [
    replying('sinter', COMMON, replyWithIntersection),
    replying('sunion', ANY, (client) => replyWithResult(client, unionOf)),
    replying('sdiff', ONLY_FIRST, (client) => replyWithResult(client, differenceOf)),
    storing('sinterstore', COMMON, intersectionOf, release.has('7.4') ? 'OW' : 'RW'),
    storing('sunionstore', ANY, unionOf, 'OW'),
    storing('sdiffstore', ONLY_FIRST, differenceOf, 'OW'),
    sintercard,
  ];
}
