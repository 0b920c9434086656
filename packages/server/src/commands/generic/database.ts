import type { Database, Keyspace } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import type { Dispatcher } from '../../core/dispatch/dispatcher.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import type { Hooks } from '../../base/hooks.ts';

function readIndex(args: Args, index: number, error?: string): number {
  return args.integerIn(index, -(2 ** 31), 2 ** 31 - 1, error);
}

function databaseAt(databases: readonly Database[], id: number): Database {
  if (id < 0 || id >= databases.length) throw new CommandError('ERR DB index is out of range');
  return databases[id];
}

export function readDatabase(databases: readonly Database[], args: Args, index: number): Database {
  return databaseAt(databases, readIndex(args, index));
}

/** A cluster has only database 0. */
export function refuseInCluster({ sharding }: Dispatcher, command: string): void {
  if (sharding !== undefined)
    throw new CommandError(`ERR ${command} is not allowed in cluster mode`);
}

/** Reads the `[ASYNC | SYNC]` that ends a flush command, and returns whether it is ASYNC. */
function readFlushMode(args: Args, index: number, byDefault: boolean): boolean {
  if (args.count === index) return byDefault;
  if (args.count > index + 1 || !(args.is(index, 'async') || args.is(index, 'sync'))) {
    throw syntaxError();
  }
  return args.is(index, 'async');
}

export function selectCommand(databases: readonly Database[], dispatcher: Dispatcher): CommandSpec {
  return defineCommand({
    name: 'select',
    summary: 'Chooses the database for the commands that follow.',
    since: '1.0.0',
    syntax: 'index',
    arity: 2,
    flags: ['loading', 'stale', 'fast'],
    run(client) {
      const id = readIndex(client.args, 1);
      if (id !== 0) refuseInCluster(dispatcher, 'SELECT');
      client.db = databaseAt(databases, id);
      client.reply.ok();
    },
  });
}

const dbsize = defineCommand({
  name: 'dbsize',
  summary: 'Counts the keys of the database.',
  since: '1.0.0',
  arity: 1,
  flags: ['readonly', 'fast'],
  categories: ['keyspace'],
  tips: ['request_policy:all_shards', 'response_policy:agg_sum'],
  run: ({ db, reply }) => reply.integer(db.size),
});

/** Commands for whole databases. */
export function databaseCommands(
  keyspace: Keyspace,
  dispatcher: Dispatcher,
  onFlushAll: Hooks<() => void>,
): CommandSpec[] {
  function flush({ args, reply, effects }: Client, databases: readonly Database[]): void {
    keyspace.flush(databases, readFlushMode(args, 1, keyspace.flushesLazily));
    // A replica may hold keys that have already gone here.
    effects.propagation = 'always';
    reply.ok();
  }

  const flushdb = defineCommand({
    name: 'flushdb',
    summary: 'Deletes every key of the database.',
    since: '1.0.0',
    syntax: '[ASYNC | SYNC]',
    arity: -1,
    flags: ['write'],
    categories: ['keyspace', 'dangerous'],
    tips: ['request_policy:all_shards', 'response_policy:all_succeeded'],
    run: (client) => flush(client, [client.db]),
  });

  const flushall = defineCommand({
    ...flushdb,
    name: 'flushall',
    summary: 'Deletes every key of every database.',
    run(client) {
      flush(client, keyspace.databases);
      for (const listener of onFlushAll.listeners) listener();
    },
  });

  const swapdb = defineCommand({
    name: 'swapdb',
    summary: 'Exchanges the contents of two databases.',
    since: '4.0.0',
    syntax: 'index1 index2',
    arity: 3,
    flags: ['write', 'fast'],
    categories: ['keyspace', 'dangerous'],
    run({ args, reply }) {
      refuseInCluster(dispatcher, 'SWAPDB');
      const first = readIndex(args, 1, 'ERR invalid first DB index');
      const second = readIndex(args, 2, 'ERR invalid second DB index');
      keyspace.swap(databaseAt(keyspace.databases, first), databaseAt(keyspace.databases, second));
      reply.ok();
    },
  });

  return [dbsize, flushdb, flushall, swapdb];
}
