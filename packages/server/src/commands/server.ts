import type { CoreParts } from '../core.ts';
import { defineCommand, type CommandSpec } from '../dispatch/command.ts';
import { CommandError, syntaxError } from '../dispatch/errors.ts';
import { ADMIN_FLAGS } from './config.ts';

export function serverCommands(parts: CoreParts<'info' | 'clock' | 'lifecycle'>): CommandSpec[] {
  const info = defineCommand({
    name: 'info',
    summary: "Reports the server's state and counters.",
    since: '1.0.0',
    syntax: '[section [section ...]]',
    arity: -1,
    flags: ['loading', 'stale'],
    categories: ['dangerous'],
    tips: ['nondeterministic_output', 'request_policy:all_shards', 'response_policy:special'],
    run({ args, reply }) {
      reply.verbatim(parts.info.report(args.from(1).map((_, i) => args.keyword(1 + i))));
    },
  });

  const time = defineCommand({
    name: 'time',
    summary: 'Returns the Unix time in seconds and microseconds.',
    since: '2.6.0',
    arity: 1,
    flags: ['loading', 'stale', 'fast'],
    tips: ['nondeterministic_output'],
    run({ reply }) {
      const { microseconds } = parts.clock;
      reply.array(2);
      reply.bulkInteger(Math.floor(microseconds / 1e6));
      reply.bulkInteger(microseconds % 1e6);
    },
  });

  const shutdown = defineCommand({
    name: 'shutdown',
    summary: 'Stops the server.',
    since: '1.0.0',
    syntax: '[NOSAVE | SAVE] [NOW] [FORCE] [ABORT]',
    arity: -1,
    flags: [...ADMIN_FLAGS, 'no_multi', 'allow_busy'],
    run({ args }) {
      const options = new Set(args.from(1).map((_, i) => args.keyword(1 + i)));
      const known = ['nosave', 'save', 'now', 'force', 'abort'];
      if ([...options].some((option) => !known.includes(option))) throw syntaxError();
      if (options.has('save') && options.has('nosave')) throw syntaxError();
      if (options.has('abort')) {
        throw options.size > 1 ? syntaxError() : new CommandError('ERR No shutdown in progress.');
      }
      if (options.has('save')) throw new CommandError('ERR snapshots are not supported');
      parts.lifecycle.shutDown();
    },
  });

  return [info, time, shutdown];
}
