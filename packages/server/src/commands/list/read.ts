import { equalSlices, LIST, MAX_INT64, NO_ENTRY } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { rangeLength, rangeStart, resolveIndex } from './indexes.ts';

const ZERO_RANK =
  "ERR RANK can't be zero: use 1 to start from the first match, 2 from the second ... " +
  'or use negative to start from the end of the list';

const llen = defineCommand({
  name: 'llen',
  summary: 'Counts the elements of a list.',
  since: '1.0.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: [keyAt(1, 'RO')],
  run({ args, db, reply }) {
    const entry = db.read(args.at(1), LIST);
    reply.integer(entry === NO_ENTRY ? 0 : db.values.sizeOf(entry));
  },
});

const lindex = defineCommand({
  name: 'lindex',
  summary: 'Reads the element at an index of a list.',
  since: '1.0.0',
  syntax: 'key index',
  arity: 3,
  flags: ['readonly'],
  keys: [keyAt(1, 'RO', 'access')],
  run({ args, db, reply }) {
    const entry = db.read(args.at(1), LIST);
    if (entry === NO_ENTRY) return reply.null();
    const index = resolveIndex(args.integer(2), db.values.sizeOf(entry));
    if (index < 0) return reply.null();
    reply.bulk(db.values.lists.get(db.entries.handleOf(entry), index));
  },
});

const lrange = defineCommand({
  ...lindex,
  name: 'lrange',
  summary: 'Reads the elements of a list between two indexes, both included.',
  syntax: 'key start stop',
  arity: 4,
  run({ args, db, reply }) {
    const start = args.integer(2);
    const stop = args.integer(3);
    const entry = db.read(args.at(1), LIST);
    if (entry === NO_ENTRY) return reply.array(0);
    const length = db.values.sizeOf(entry);
    const first = rangeStart(start, length);
    const count = rangeLength(first, stop, length);
    reply.array(count);
    if (count === 0) return;
    const cursor = db.values.lists.seek(db.entries.handleOf(entry), first);
    for (let i = 0; i < count; i++) reply.bulk(cursor.next());
  },
});

interface Search {
  rank: number;
  /** Without it, the reply is one position and not an array. */
  count: number | undefined;
  maxLength: number;
}

function readSearch(args: Args): Search {
  const search: Search = { rank: 1, count: undefined, maxLength: Infinity };
  for (let i = 3; i < args.count; i += 2) {
    if (i + 1 === args.count) throw syntaxError();
    if (args.is(i, 'rank')) {
      search.rank = args.integerIn(i + 1, -MAX_INT64, MAX_INT64);
      if (search.rank === 0) throw new CommandError(ZERO_RANK);
    } else if (args.is(i, 'count')) {
      search.count = args.natural(i + 1, "ERR COUNT can't be negative") || Infinity;
    } else if (args.is(i, 'maxlen')) {
      search.maxLength = args.natural(i + 1, "ERR MAXLEN can't be negative") || Infinity;
    } else {
      throw syntaxError();
    }
  }
  return search;
}

const lpos = defineCommand({
  ...lindex,
  name: 'lpos',
  summary: 'Finds where an element stands in a list.',
  since: '6.0.6',
  syntax: 'key element [RANK rank] [COUNT num-matches] [MAXLEN len]',
  arity: -3,
  run({ args, db, reply }) {
    const { rank, count, maxLength } = readSearch(args);
    const entry = db.read(args.at(1), LIST);
    if (entry === NO_ENTRY) return count === undefined ? reply.null() : reply.array(0);
    const wanted = args.at(2);
    const length = db.values.sizeOf(entry);
    const cursor = db.values.lists.seek(db.entries.handleOf(entry), rank > 0 ? 0 : length);
    const header = count === undefined ? undefined : reply.defer();
    let skips = Math.abs(rank) - 1;
    let found = 0;
    for (let i = 0; i < Math.min(length, maxLength) && found < (count ?? 1); i++) {
      const element = rank > 0 ? cursor.next() : cursor.previous();
      if (!equalSlices(element, wanted) || skips-- > 0) continue;
      reply.integer(rank > 0 ? i : length - 1 - i);
      found++;
    }
    if (header !== undefined) reply.resolveArray(header, found);
    else if (found === 0) reply.null();
  },
});

export const readCommands: readonly CommandSpec[] = [llen, lindex, lrange, lpos];
