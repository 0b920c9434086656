import { sliceOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import type { CommandTable } from '../../core/dispatch/command-table.ts';
import {
  defineCommand,
  FLAG,
  type Command,
  type CommandSpec,
} from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { matchesGlob } from '../../base/text/glob.ts';
import { LISTS } from '../../core/dispatch/js-heap/appetites.ts';
import { readManuals } from '../../core/dispatch/manual.ts';
import { writeCommandDocs } from './command-docs.ts';
import { writeCommandInfo, writeStatusSet } from './command-info.ts';

const introspection = { flags: ['loading', 'stale'], categories: ['connection'] } as const;

function readFilter(args: Args): (command: Command) => boolean {
  let filter: (command: Command) => boolean = () => true;
  for (let i = 2; i < args.count; i += 3) {
    if (!args.is(i, 'filterby') || i + 3 !== args.count) throw syntaxError();
    const [pattern, word] = [args.at(i + 2), args.keyword(i + 2)];
    if (args.is(i + 1, 'module')) filter = (c) => c.module?.name.toLowerCase() === word;
    else if (args.is(i + 1, 'aclcat')) filter = (c) => c.categories.some((name) => name === word);
    else if (args.is(i + 1, 'pattern')) filter = (c) => matchesGlob(pattern, sliceOf(c.name), true);
    else throw syntaxError();
  }
  return filter;
}

/** COMMAND and its subcommands, which read the declarations. */
export function commandCommands(table: CommandTable): CommandSpec[] {
  function describe({ args, reply }: Client): void {
    const named = args.from(2).map((_, i) => table.named(args, 2 + i));
    const commands = named.length === 0 ? table.commands : named;
    reply.array(commands.length);
    for (const command of commands) {
      if (command === undefined) reply.null();
      else writeCommandInfo(reply, command, table.release.has('7.0'));
    }
  }

  function listKeys({ args, reply }: Client, withFlags: boolean): void {
    const request = args.tail(2);
    const command = table.find(request);
    if (command === undefined) throw new CommandError('ERR Invalid command specified');
    if (!command.spec.keys?.some(({ flags }) => !flags.includes('not_key'))) {
      throw new CommandError('ERR The command has no key arguments');
    }
    if (!command.accepts(request.count)) {
      throw new CommandError('ERR Invalid number of arguments specified for command');
    }
    const keys = command.keysOf(request) ?? [];
    if (keys.length === 0 && (command.flags & FLAG.no_mandatory_keys) === 0) {
      throw new CommandError('ERR Invalid arguments specified for command');
    }
    reply.array(keys.length);
    for (const { index, flags } of keys) {
      if (withFlags) reply.array(2);
      reply.bulk(request.at(index));
      if (withFlags) writeStatusSet(reply, flags);
    }
  }

  const command = defineCommand({
    ...introspection,
    name: 'command',
    summary: 'Describes every command.',
    since: '2.8.13',
    arity: -1,
    tips: ['nondeterministic_output_order'],
    run: describe,
  });

  const info = defineCommand({
    ...command,
    name: 'command|info',
    summary: 'Describes the named commands, or all.',
    appetite: LISTS,
    syntax: '[command-name [command-name ...]]',
    arity: -2,
  });

  const docs = defineCommand({
    ...info,
    name: 'command|docs',
    summary: 'Gives the summary and arguments of the named commands, or all.',
    appetite: LISTS,
    since: '7.0.0',
    run(client) {
      const { args } = client;
      const named = args.from(2).flatMap((_, i) => table.named(args, 2 + i) ?? []);
      writeCommandDocs(
        client,
        args.count === 2 ? table.commands : named,
        readManuals(table.manuals),
      );
    },
  });

  const count = defineCommand({
    ...introspection,
    name: 'command|count',
    summary: 'Counts the commands.',
    since: '2.8.13',
    arity: 2,
    run: ({ reply }) => reply.integer(table.commands.length),
  });

  const list = defineCommand({
    ...command,
    name: 'command|list',
    summary: 'Names the commands and subcommands.',
    since: '7.0.0',
    syntax: '[FILTERBY <MODULE module-name | ACLCAT category | PATTERN pattern>]',
    arity: -2,
    run({ args, reply }) {
      const commands = table.offered.filter(readFilter(args));
      reply.array(commands.length);
      for (const { name } of commands) reply.bulkText(name);
    },
  });

  const getkeys = defineCommand({
    ...introspection,
    name: 'command|getkeys',
    summary: 'Picks the keys out of a request.',
    since: '2.8.13',
    syntax: 'command [arg [arg ...]]',
    arity: -3,
    run: (client) => listKeys(client, false),
  });

  const getkeysandflags = defineCommand({
    ...getkeys,
    name: 'command|getkeysandflags',
    summary: 'Picks the keys out of a request, and says how it uses each.',
    since: '7.0.0',
    run: (client) => listKeys(client, true),
  });

  return [command, info, docs, count, list, getkeys, getkeysandflags];
}
