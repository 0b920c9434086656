import type { ReplyWriter } from '@tiny-redis/resp/internal';
import { defineContainer, subcommandError } from '../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import type { Entry, SlowLog } from './slow-log.ts';

const DEFAULT_COUNT = 10;

function writeEntry(reply: ReplyWriter, entry: Entry): void {
  reply.array(6);
  reply.integer(entry.id);
  reply.integer(entry.second);
  reply.integer(entry.microseconds);
  reply.array(entry.words.length);
  for (const word of entry.words) reply.bulkText(word);
  reply.bulkText(entry.address);
  reply.bulkText(entry.clientName);
}

export function slowLogCommands(log: SlowLog): CommandSpec[] {
  const shared = { since: '2.2.12', flags: ['admin', 'loading', 'stale'] } as const;

  const get = defineCommand({
    ...shared,
    name: 'slowlog|get',
    summary: 'Returns the newest slow commands: ten, as many as asked for, or with -1 all.',
    syntax: '[count]',
    arity: -2,
    tips: ['request_policy:all_nodes', 'nondeterministic_output'],
    run({ args, reply }) {
      if (args.count > 3) {
        throw subcommandError(args, 'unknown subcommand or wrong number of arguments for');
      }
      const error = 'ERR count should be greater than or equal to -1';
      const count = args.count === 2 ? DEFAULT_COUNT : args.integerIn(2, -1, Infinity, error);
      const length = count === -1 ? log.length : Math.min(count, log.length);
      reply.array(length);
      for (const entry of log.latest(length)) writeEntry(reply, entry);
    },
  });

  const len = defineCommand({
    ...shared,
    name: 'slowlog|len',
    summary: 'Counts the commands in the slow log.',
    arity: 2,
    tips: ['request_policy:all_nodes', 'response_policy:agg_sum', 'nondeterministic_output'],
    run: ({ reply }) => reply.integer(log.length),
  });

  const reset = defineCommand({
    ...shared,
    name: 'slowlog|reset',
    summary: 'Empties the slow log.',
    arity: 2,
    tips: ['request_policy:all_nodes', 'response_policy:all_succeeded'],
    run({ reply }) {
      log.clear();
      reply.ok();
    },
  });

  const summary = 'Keeps the latest commands that were slow.';
  return [defineContainer({ name: 'slowlog', summary, since: shared.since }), get, len, reset];
}
