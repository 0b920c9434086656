import { keyEvent, NO_REF, type Ref, type SortedSets } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { readRange, type RangeKind } from './bounds.ts';
import { readSortedSet, storeResult } from './keys.ts';
import { replyWithRanks, type Ranks } from './replies.ts';

const STORED = keyEvent('zrangestore', 'z');
const NO_LIMIT = -1;

/** What a command's name settles. The rest is left to its options. */
interface Form {
  readonly kind?: RangeKind;
  readonly reverse?: boolean;
  readonly stores?: boolean;
}

interface Query {
  readonly kind: RangeKind;
  readonly reverse: boolean;
  readonly withScores: boolean;
  readonly offset: number;
  readonly limit: number;
}

function readQuery(args: Args, first: number, form: Form): Query {
  let { kind, reverse } = form;
  let withScores = false;
  let offset = 0;
  let limit = NO_LIMIT;
  for (let i = first; i < args.count; i++) {
    if (!form.stores && args.is(i, 'withscores')) withScores = true;
    else if (reverse === undefined && args.is(i, 'rev')) reverse = true;
    else if (kind === undefined && args.is(i, 'byscore')) kind = 'score';
    else if (kind === undefined && args.is(i, 'bylex')) kind = 'lex';
    else if (args.is(i, 'limit') && i + 2 < args.count) {
      offset = args.integer(++i);
      limit = args.integer(++i);
    } else throw syntaxError();
  }
  kind ??= 'rank';
  if (kind === 'rank' && limit !== NO_LIMIT) {
    throw new CommandError(
      'ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX',
    );
  }
  if (kind === 'lex' && withScores) {
    throw new CommandError('ERR syntax error, WITHSCORES not supported in combination with BYLEX');
  }
  return { kind, reverse: reverse ?? false, withScores, offset, limit };
}

function applyLimit(ranks: Ranks, { kind, reverse, offset, limit }: Query): Ranks {
  if (kind === 'rank') return ranks;
  if (offset < 0 || offset >= ranks.count) return { first: 0, count: 0 };
  const count = Math.min(ranks.count - offset, limit < 0 ? Infinity : limit);
  return { first: ranks.first + (reverse ? ranks.count - offset - count : offset), count };
}

/** The copy is begun and filled as in Redis, since packing a member turns its -0 into 0. */
function copyRanks(sets: SortedSets, source: Ref, { first, count }: Ranks, query: Query): Ref {
  let copy = sets.create(query.kind === 'rank' ? count : 0);
  try {
    sets.walk(source, first, count, query.reverse, (member, score) => {
      copy = sets.set(copy, member, score);
    });
  } catch (error) {
    sets.free(copy);
    throw error;
  }
  return copy;
}

function runRange(client: Client, form: Form): void {
  const { args, db, reply } = client;
  const { sortedSets } = db.values;
  const source = form.stores ? 2 : 1;
  const query = readQuery(args, source + 3, form);
  const range = readRange(args, source + 1, query.kind, query.reverse);
  const handle = readSortedSet(client, source);
  if (handle === NO_REF) return form.stores ? storeResult(client, NO_REF, STORED) : reply.array(0);
  const ranks = applyLimit(range(sortedSets, handle), query);
  if (form.stores) storeResult(client, copyRanks(sortedSets, handle, ranks, query), STORED);
  else replyWithRanks(client, handle, ranks, query);
}

type Description = Pick<CommandSpec, 'name' | 'summary' | 'since' | 'syntax'>;

function rangeCommand(form: Form, description: Description): CommandSpec {
  return defineCommand({
    ...description,
    arity: -4,
    flags: ['readonly'],
    keys: [keyAt(1, 'RO', 'access')],
    run: (client) => runRange(client, form),
  });
}

function countCommand(kind: RangeKind, description: Description): CommandSpec {
  return defineCommand({
    ...description,
    syntax: 'key min max',
    arity: 4,
    flags: ['readonly', 'fast'],
    keys: [keyAt(1, 'RO', 'access')],
    run(client) {
      const range = readRange(client.args, 2, kind);
      const handle = readSortedSet(client);
      client.reply.integer(
        handle === NO_REF ? 0 : range(client.db.values.sortedSets, handle).count,
      );
    },
  });
}

const zrange = rangeCommand(
  {},
  {
    name: 'zrange',
    summary: 'Lists the members between two ranks, scores or names.',
    since: '1.2.0',
    syntax: 'key start stop [BYSCORE | BYLEX] [REV] [LIMIT offset count] [WITHSCORES]',
  },
);

const zrevrange = rangeCommand(
  { kind: 'rank', reverse: true },
  {
    name: 'zrevrange',
    summary: 'Lists the members between two ranks, counted from the highest score.',
    since: '1.2.0',
    syntax: 'key start stop [WITHSCORES]',
  },
);

const zrangebyscore = rangeCommand(
  { kind: 'score', reverse: false },
  {
    name: 'zrangebyscore',
    summary: 'Lists the members between two scores, lowest first.',
    since: '1.0.5',
    syntax: 'key min max [WITHSCORES] [LIMIT offset count]',
  },
);

const zrevrangebyscore = rangeCommand(
  { kind: 'score', reverse: true },
  {
    name: 'zrevrangebyscore',
    summary: 'Lists the members between two scores, highest first.',
    since: '2.2.0',
    syntax: 'key max min [WITHSCORES] [LIMIT offset count]',
  },
);

const zrangebylex = rangeCommand(
  { kind: 'lex', reverse: false },
  {
    name: 'zrangebylex',
    summary: 'Lists the members between two names, where all scores are equal.',
    since: '2.8.9',
    syntax: 'key min max [LIMIT offset count]',
  },
);

const zrevrangebylex = rangeCommand(
  { kind: 'lex', reverse: true },
  {
    name: 'zrevrangebylex',
    summary: 'Lists the members between two names backward, where all scores are equal.',
    since: '2.8.9',
    syntax: 'key max min [LIMIT offset count]',
  },
);

const zrangestore = defineCommand({
  name: 'zrangestore',
  summary: 'Copies the members between two ranks, scores or names to another key.',
  since: '6.2.0',
  syntax: 'dst src min max [BYSCORE | BYLEX] [REV] [LIMIT offset count]',
  arity: -5,
  flags: ['write', 'denyoom'],
  keys: [keyAt(1, 'OW', 'update'), keyAt(2, 'RO', 'access')],
  run: (client) => runRange(client, { stores: true }),
});

const zcount = countCommand('score', {
  name: 'zcount',
  summary: 'Counts the members between two scores.',
  since: '2.0.0',
});

const zlexcount = countCommand('lex', {
  name: 'zlexcount',
  summary: 'Counts the members between two names, where all scores are equal.',
  since: '2.8.9',
});

export const rangeCommands: readonly CommandSpec[] = [
  zrange,
  zrevrange,
  zrangebyscore,
  zrevrangebyscore,
  zrangebylex,
  zrevrangebylex,
  zrangestore,
  zcount,
  zlexcount,
];
