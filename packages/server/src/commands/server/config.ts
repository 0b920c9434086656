import { sliceOf } from '@tiny-redis/resp/internal';
import type { Schema } from '../../config/schema.ts';
import { ADMIN_FLAGS, defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { READS_TEXT } from '../../core/dispatch/js-heap/appetites.ts';
import { ListenerMoves, type MoveParts } from './listener-moves.ts';
import { ConfigError, setFailure } from '../../config/config.ts';
import { decodeStrictly } from '../../config/file-text.ts';
import type { CoreParts } from '../../core/core.ts';
import type { Args } from '../../core/dispatch/args.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { defineContainer, subcommandError } from '../../core/dispatch/command-table.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { fromByteString, toByteString } from '../../base/text/byte-string.ts';
import { matchesGlob } from '../../base/text/glob.ts';

/** Redis 6.2 takes one setting at a time. */
function requireOneSetting({ args, release }: Client, count: number): void {
  if (args.count === count || release.has('7.0')) return;
  throw subcommandError(args, 'Unknown subcommand or wrong number of arguments for');
}

function readPairs(args: Args): [name: string, text: string][] {
  const pairs: [string, string][] = [];
  for (let i = 2; i < args.count; i += 2) {
    const name = fromByteString(args.excerpt(i));
    const text = decodeStrictly(args.text(i + 1));
    if (text === undefined) throw setFailure(name, 'argument must be valid UTF-8');
    pairs.push([name, text]);
  }
  return pairs;
}

/** Wherever the name stands, since a request that has lost a word still holds the password. */
function followsSecretName({ byName }: Schema, args: Args, index: number): boolean {
  return index > 2 && byName.get(args.excerpt(index - 1).toLowerCase())?.secret === true;
}

function isListed({ byName }: Schema, name: string): boolean {
  const directive = byName.get(name);
  return !directive?.hidden && name !== directive?.otherName;
}

export function configCommands(parts: MoveParts & CoreParts<'stats'>): CommandSpec[] {
  const { config, stats } = parts;
  const moves = new ListenerMoves(parts);

  const get = defineCommand({
    name: 'config|get',
    summary: 'Returns the settings whose names match any of the patterns.',
    appetite: READS_TEXT,
    since: '2.0.0',
    syntax: 'parameter [parameter ...]',
    arity: -3,
    flags: ADMIN_FLAGS,
    run(client) {
      const { args, reply } = client;
      requireOneSetting(client, 3);
      const entries = config.entries();
      const found = new Map<string, [string, string]>();
      for (let i = 2; i < args.count; i++) {
        const isPattern = /[[*?]/.test(args.excerpt(i));
        for (const [name, value] of entries) {
          const matches = isPattern
            ? isListed(config.schema, name) && matchesGlob(args.at(i), sliceOf(name), true)
            : args.is(i, name);
          // A plain name comes back in the letter case that it was asked in.
          if (matches && !found.has(name))
            found.set(name, [isPattern ? name : args.text(i), value]);
        }
      }
      reply.map(found.size);
      for (const pair of found.values())
        for (const text of pair) reply.bulkText(toByteString(text));
    },
  });

  const set = defineCommand({
    name: 'config|set',
    summary: 'Changes settings: all of them, or on any error, none.',
    appetite: { ...READS_TEXT, perByte: 32 },
    since: '2.0.0',
    syntax: 'parameter value [parameter value ...]',
    arity: -4,
    flags: ADMIN_FLAGS,
    tips: ['request_policy:all_nodes', 'response_policy:all_succeeded'],
    isSecret: (args, index) => followsSecretName(config.schema, args, index),
    run(client) {
      const { args, reply, link } = client;
      requireOneSetting(client, 4);
      if (args.count % 2 !== 0) throw syntaxError();
      try {
        const pairs = readPairs(args);
        const local = link?.isLocal ?? true;
        if (moves.begin(client, pairs, local)) return;
        config.set(pairs, { local });
      } catch (error) {
        if (error instanceof ConfigError)
          throw new CommandError(`ERR ${toByteString(error.message)}`);
        throw error;
      }
      reply.ok();
    },
  });

  const resetstat = defineCommand({
    name: 'config|resetstat',
    summary: "Sets INFO's counters back to zero.",
    since: '2.0.0',
    arity: 2,
    flags: ADMIN_FLAGS,
    tips: set.tips,
    run({ reply }) {
      stats.reset();
      reply.ok();
    },
  });

  const summary = 'Reads and changes settings.';
  return [defineContainer({ name: 'config', summary, since: '2.0.0' }), get, set, resetstat];
}
