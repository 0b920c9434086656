import { NO_REF } from '@tiny-redis/keyspace/internal';
import { dumpFunctions } from '@tiny-redis/rdb/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { defineContainer, subcommandError } from '../../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../../core/dispatch/command.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import { KEEPS, READS_TEXT } from '../../../core/dispatch/js-heap/appetites.ts';
import type { Parts } from '../directives.ts';
import { commandFlags } from '../flags.ts';
import { flagsOfRun, hasFlushMode, invocationSpec, readKeyCount } from '../invocation.ts';
import type { Watchdog } from '../watchdog.ts';
import { readName, type Libraries, type LoadPolicy } from './libraries.ts';
import { decodePayload, propagateRestore } from './payload.ts';

const since = '7.0.0';
const tips = ['request_policy:all_shards', 'response_policy:all_succeeded'];

function refuseExtraArguments({ args }: Client, most: number): void {
  if (args.count <= most) return;
  throw subcommandError(args, 'unknown subcommand or wrong number of arguments for');
}

function readPolicy({ args }: Client): LoadPolicy {
  const policy = args.count === 3 ? 'append' : args.keyword(3);
  if (policy === 'append' || policy === 'replace' || policy === 'flush') return policy;
  throw new CommandError(
    'ERR Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.',
  );
}

export function fcallCommand(libraries: Libraries, readOnly: boolean): CommandSpec {
  return defineCommand({
    ...invocationSpec('fcall', 'function', readOnly),
    summary: `Calls a function of a library${readOnly ? ', which may not write' : ''}.`,
    since,
    flagsFor({ args }, declared) {
      const entry = libraries.find(args.at(1));
      return entry === NO_REF ? declared : commandFlags(libraries.flagsOf(entry), declared);
    },
    run(client) {
      const entry = libraries.find(client.args.at(1));
      if (entry === NO_REF) throw new CommandError('ERR Function not found');
      const keys = readKeyCount(client.args, 'ERR Bad number of keys provided');
      libraries.run(client, entry, flagsOfRun(libraries.flagsOf(entry), readOnly), keys);
    },
  });
}

export function functionCommands(
  libraries: Libraries,
  watchdog: Watchdog,
  { keyspace }: Parts<'keyspace'>,
): CommandSpec[] {
  /** Libraries are data: a change to them is saved and propagated like one to a key. */
  const countChange = (): number => keyspace.writes.changes++;

  const load = defineCommand({
    name: 'function|load',
    summary: 'Adds a library, and returns its name.',
    appetite: KEEPS,
    since,
    syntax: '[REPLACE] function-code',
    arity: -3,
    flags: ['write', 'denyoom', 'noscript'],
    tips,
    run(client) {
      const { args } = client;
      const last = args.count - 1;
      for (let index = 2; index < last; index++) {
        if (args.is(index, 'replace')) continue;
        throw new CommandError(`ERR Unknown option given: ${args.excerpt(index)}`);
      }
      const policy = last > 2 ? 'replace' : 'append';
      libraries.load([args.at(last)], { policy, trusted: client.replaying });
      countChange();
      client.reply.bulkText(readName(args.at(last)));
    },
  });

  const remove = defineCommand({
    name: 'function|delete',
    summary: 'Removes a library with its functions.',
    appetite: READS_TEXT,
    since,
    syntax: 'library-name',
    arity: 3,
    flags: ['write', 'noscript'],
    tips,
    run({ args, reply }) {
      if (!libraries.delete(args.at(2))) throw new CommandError('ERR Library not found');
      countChange();
      reply.ok();
    },
  });

  const flush = defineCommand({
    name: 'function|flush',
    summary: 'Removes every library.',
    since,
    syntax: '[ASYNC | SYNC]',
    arity: -2,
    flags: ['write', 'noscript'],
    tips,
    run(client) {
      refuseExtraArguments(client, 3);
      if (!hasFlushMode(client)) {
        throw new CommandError('ERR FUNCTION FLUSH only supports SYNC|ASYNC option');
      }
      libraries.flush();
      countChange();
      client.reply.ok();
    },
  });

  const dump = defineCommand({
    name: 'function|dump',
    summary: 'Returns every library as one payload for FUNCTION RESTORE.',
    since,
    arity: 2,
    flags: ['noscript'],
    run({ reply }) {
      reply.bulk(dumpFunctions(libraries.sources()));
    },
  });

  const restore = defineCommand({
    name: 'function|restore',
    summary: 'Loads the libraries of a payload from FUNCTION DUMP: all of them, or none.',
    appetite: KEEPS,
    since,
    syntax: 'serialized-value [FLUSH | APPEND | REPLACE]',
    arity: -3,
    flags: ['write', 'denyoom', 'noscript'],
    tips,
    run(client) {
      refuseExtraArguments(client, 4);
      const policy = readPolicy(client);
      const sources = decodePayload(client.args.at(2));
      libraries.load(sources, { policy, trusted: client.replaying, restoring: true });
      countChange();
      if (client.effects.active) propagateRestore(client);
      client.reply.ok();
    },
  });

  const kill = defineCommand({
    name: 'function|kill',
    summary: 'Ends the running function, unless it has written.',
    since,
    arity: 2,
    flags: ['noscript', 'allow_busy'],
    tips: ['request_policy:all_shards', 'response_policy:one_succeeded'],
    run({ reply }) {
      watchdog.kill('FUNCTION');
      reply.ok();
    },
  });

  const summary = 'Manages libraries of Lua functions.';
  return [
    defineContainer({ name: 'function', summary, since }),
    load,
    remove,
    flush,
    dump,
    restore,
    kill,
  ];
}
