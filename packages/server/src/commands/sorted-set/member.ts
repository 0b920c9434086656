import { NO_RANK, NO_REF } from '@tiny-redis/keyspace/internal';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { arityError, syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { readSortedSet } from './keys.ts';
import { replyWithScore } from './replies.ts';

const zcard = defineCommand({
  name: 'zcard',
  summary: 'Counts the members of a sorted set.',
  since: '1.2.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: [keyAt(1, 'RO')],
  run(client) {
    const handle = readSortedSet(client);
    client.reply.integer(handle === NO_REF ? 0 : client.db.values.sortedSets.sizeOf(handle));
  },
});

const zscore = defineCommand({
  name: 'zscore',
  summary: "Gives a member's score.",
  since: '1.2.0',
  syntax: 'key member',
  arity: 3,
  flags: ['readonly', 'fast'],
  keys: [keyAt(1, 'RO', 'access')],
  run(client) {
    const { args, db, reply } = client;
    const handle = readSortedSet(client);
    if (handle === NO_REF) reply.null();
    else replyWithScore(reply, db.values.sortedSets.scoreOf(handle, args.at(2)));
  },
});

const zmscore = defineCommand({
  name: 'zmscore',
  summary: 'Gives the scores of several members.',
  since: '6.2.0',
  syntax: 'key member [member ...]',
  arity: -3,
  flags: ['readonly', 'fast'],
  keys: [keyAt(1, 'RO', 'access')],
  run(client) {
    const { args, db, reply } = client;
    const handle = readSortedSet(client);
    reply.array(args.count - 2);
    for (let i = 2; i < args.count; i++) {
      if (handle === NO_REF) reply.null();
      else replyWithScore(reply, db.values.sortedSets.scoreOf(handle, args.at(i)));
    }
  },
});

function rankCommand(name: string, reverse: boolean, summary: string): CommandSpec {
  return defineCommand({
    name,
    summary,
    since: '2.0.0',
    syntax: 'key member [WITHSCORE]',
    arity: -3,
    flags: ['readonly', 'fast'],
    keys: [keyAt(1, 'RO', 'access')],
    run(client) {
      const { args, db, reply } = client;
      const { sortedSets } = db.values;
      if (args.count > 4) throw arityError(name);
      const withScore = args.count === 4;
      if (withScore && !args.is(3, 'withscore')) throw syntaxError();
      const handle = readSortedSet(client);
      const rank = handle === NO_REF ? NO_RANK : sortedSets.rankOf(handle, args.at(2));
      if (rank === NO_RANK) return withScore ? reply.nullArray() : reply.null();
      if (withScore) reply.array(2);
      reply.integer(reverse ? sortedSets.sizeOf(handle) - 1 - rank : rank);
      if (withScore) reply.double(sortedSets.scoreOf(handle, args.at(2)));
    },
  });
}

export const memberCommands: readonly CommandSpec[] = [
  zcard,
  zscore,
  zmscore,
  rankCommand('zrank', false, 'Counts the members that sort before one.'),
  rankCommand('zrevrank', true, 'Counts the members that sort after one.'),
];
