import type { CoreParts } from '../../core/core.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';
import { LISTS } from '../../core/dispatch/js-heap/appetites.ts';

export function serverCommands(parts: CoreParts<'info' | 'clock'>): CommandSpec[] {
  const info = defineCommand({
    name: 'info',
    summary: "Reports the server's state and counters.",
    appetite: LISTS,
    since: '1.0.0',
    syntax: '[section [section ...]]',
    arity: -1,
    flags: ['loading', 'stale'],
    categories: ['dangerous'],
    tips: ['nondeterministic_output', 'request_policy:all_shards', 'response_policy:special'],
    run({ args, reply, release }) {
      if (args.count > 2 && !release.has('7.0')) throw syntaxError();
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

  return [info, time];
}
