import { NO_ENTRY, NO_EXPIRY, STRING, type Int64 } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { arityError, CommandError } from '../../core/dispatch/errors.ts';
import { countedPairs, keyRange, keysFrom } from '../../core/dispatch/key-specs.ts';
import { EXPIRY_SET, STRING_SET } from '../events.ts';
import { TIME_SYNTAX } from '../expiry-time.ts';
import { propagateSet } from '../rewrite.ts';
import { expiryToStore, readStringOptions } from './string-options.ts';

const mget = defineCommand({
  name: 'mget',
  summary: 'Returns the strings under several keys.',
  since: '1.0.0',
  syntax: 'key [key ...]',
  arity: -2,
  flags: ['readonly', 'fast'],
  tips: ['request_policy:multi_shard'],
  keys: [keysFrom(1, 'RO', 'access')],
  run({ args, db, reply }) {
    reply.array(args.count - 1);
    for (let i = 1; i < args.count; i++) {
      const entry = db.read(args.at(i));
      if (entry === NO_ENTRY || db.entries.typeOf(entry) !== STRING) reply.null();
      else reply.bulk(db.stringOf(entry));
    }
  },
});

function storeAt({ args, db }: Client, index: number, expiry: Int64): void {
  const key = args.at(index);
  db.setString(key, args.at(index + 1), expiry);
  if (expiry >= 0) db.commit(key, EXPIRY_SET, 0);
  db.commit(key, STRING_SET);
}

function storePairs(client: Client): void {
  for (let i = 1; i < client.args.count; i += 2) storeAt(client, i, NO_EXPIRY);
}

/** Whether all keys of the pairs from `first` up to `end` exist, or for `nx` none. */
function allMeet(
  { args, db }: Client,
  condition: 'nx' | 'xx',
  first: number,
  end: number,
): boolean {
  for (let i = first; i < end; i += 2) {
    if ((db.findForWrite(args.at(i)) === NO_ENTRY) !== (condition === 'nx')) return false;
  }
  return true;
}

const mset = defineCommand({
  name: 'mset',
  summary: 'Stores several strings at once.',
  since: '1.0.1',
  syntax: 'key value [key value ...]',
  arity: -3,
  flags: ['write', 'denyoom'],
  tips: ['request_policy:multi_shard', 'response_policy:all_succeeded'],
  keys: [keyRange(1, { last: -1, step: 2 }, 'OW', 'update')],
  run(client) {
    if (client.args.count % 2 === 0) throw arityError('mset');
    storePairs(client);
    client.reply.ok();
  },
});

const msetnx = defineCommand({
  name: 'msetnx',
  summary: 'Stores several strings, unless any of the keys exists.',
  since: '1.0.1',
  syntax: 'key value [key value ...]',
  arity: -3,
  flags: ['write', 'denyoom'],
  keys: [keyRange(1, { last: -1, step: 2 }, 'OW', 'insert')],
  run(client) {
    const { args, reply } = client;
    if (args.count % 2 === 0) throw arityError('msetnx');
    if (!allMeet(client, 'nx', 1, args.count)) return reply.integer(0);
    storePairs(client);
    reply.integer(1);
  },
});

const msetex = defineCommand({
  name: 'msetex',
  summary: 'Stores several strings with one expiry, if need be only when all or none exist.',
  since: '8.4.0',
  syntax: `numkeys key value [key value ...] [NX | XX] [${TIME_SYNTAX} | KEEPTTL]`,
  arity: -4,
  flags: ['write', 'denyoom'],
  tips: mset.tips,
  keys: [countedPairs(1, 'OW', 'update')],
  run(client) {
    const { args, reply } = client;
    const end = 2 + 2 * args.integerIn(1, 1, 2 ** 31 - 1, 'ERR invalid numkeys value');
    if (end > args.count) throw new CommandError('ERR wrong number of key-value pairs');
    const options = readStringOptions(client, 'msetex', end);
    const expiry = expiryToStore(client, options);
    if (options.condition && !allMeet(client, options.condition, 2, end)) return reply.integer(0);
    for (let i = 2; i < end; i += 2) {
      storeAt(client, i, expiry);
      propagateSet(client, args.at(i), args.at(i + 1), expiry);
    }
    reply.integer(1);
  },
});

/** Commands on several strings at once. */
export const multipleCommands: readonly CommandSpec[] = [mget, mset, msetnx, msetex];
