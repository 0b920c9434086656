import { keyEvent, type Ref } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { LISTS } from '../../core/dispatch/js-heap/appetites.ts';
import { countedKeys, keyAt } from '../../core/dispatch/key-specs.ts';
import {
  AGGREGATES,
  forEachShared,
  intersect,
  subtract,
  sum,
  unite,
  type Aggregate,
  type Operation,
} from './algebra.ts';
import { Input } from './inputs.ts';
import { storeResult } from './keys.ts';
import { replyWithRanks } from './replies.ts';

type Option = 'weights' | 'aggregate' | 'withscores' | 'limit';

interface Request {
  readonly inputs: Input[];
  aggregate: Aggregate;
  withScores: boolean;
  limit: number;
}

/** Reads from the number of keys at `index` on. A key of the wrong type wins over a bad option. */
function readRequest(client: Client, index: number, allowed: readonly Option[]): Request {
  const { args, db } = client;
  const count = args.integer(index);
  if (count < 1) {
    throw new CommandError(`ERR at least 1 input key is needed for '${args.keyword(0)}' command`);
  }
  const endOfKeys = index + 1 + count;
  if (endOfKeys > args.count) throw syntaxError();
  const inputs = Array.from({ length: count }, (_, i) => new Input(db, args.at(index + 1 + i)));
  const request: Request = { inputs, aggregate: sum, withScores: false, limit: 0 };
  let onlyCounts = false;
  for (let i = endOfKeys; i < args.count;) {
    const option = allowed.find((name) => args.is(i, name));
    const left = args.count - ++i;
    if (option === 'weights' && left >= count) {
      for (const input of inputs)
        input.weight = args.double(i++, 'ERR weight value is not a float');
    } else if (option === 'aggregate' && left > 0) {
      onlyCounts = args.is(i, 'count');
      const aggregate = AGGREGATES.get(args.keyword(i++));
      if (aggregate === undefined || (onlyCounts && !client.knows('8.8'))) throw syntaxError();
      request.aggregate = aggregate;
    } else if (option === 'limit' && left > 0) {
      request.limit = args.natural(i++, "ERR LIMIT can't be negative");
    } else if (option === 'withscores') {
      request.withScores = true;
    } else {
      throw syntaxError();
    }
  }
  for (const input of inputs) input.onlyCounts = onlyCounts;
  return request;
}

function compute({ db }: Client, operation: Operation, request: Request, stored: boolean): Ref {
  const { sortedSets } = db.values;
  const result = sortedSets.createIndexed();
  try {
    operation(sortedSets, result, request.inputs, request.aggregate);
    return stored ? sortedSets.compact(result) : result;
  } catch (error) {
    sortedSets.free(result);
    throw error;
  }
}

interface Combination {
  readonly name: string;
  readonly operation: Operation;
  /** Completes "the members that". */
  readonly members: string;
  readonly weighted: boolean;
  readonly storesSince: string;
}

/** The command that lists a combination, and the one that stores it. */
function commandsFor({
  name,
  operation,
  members,
  weighted,
  storesSince,
}: Combination): CommandSpec[] {
  const options: Option[] = weighted ? ['weights', 'aggregate'] : [];
  const weighting = weighted
    ? ' [WEIGHTS weight [weight ...]] [AGGREGATE <SUM | MIN | MAX | COUNT>]'
    : '';
  const syntax = `numkeys key [key ...]${weighting}`;
  const event = keyEvent(`${name}store`, 'z');
  const listing = defineCommand({
    name,
    summary: `Lists the members that ${members}.`,
    appetite: LISTS,
    since: '6.2.0',
    syntax: `${syntax} [WITHSCORES]`,
    arity: -3,
    flags: ['readonly'],
    keys: [countedKeys(1, 'RO', 'access')],
    run(client) {
      const { sortedSets } = client.db.values;
      const request = readRequest(client, 1, [...options, 'withscores']);
      const result = compute(client, operation, request, false);
      try {
        const ranks = { first: 0, count: sortedSets.sizeOf(result) };
        replyWithRanks(client, result, ranks, { reverse: false, withScores: request.withScores });
      } finally {
        sortedSets.free(result);
      }
    },
  });
  const storing = defineCommand({
    name: event.name,
    summary: `Stores under a key the members that ${members}.`,
    appetite: LISTS,
    since: storesSince,
    syntax: `destination ${syntax}`,
    arity: -4,
    flags: ['write', 'denyoom'],
    keys: [keyAt(1, 'OW', 'update'), countedKeys(2, 'RO', 'access')],
    run(client) {
      storeResult(client, compute(client, operation, readRequest(client, 2, options), true), event);
    },
  });
  return [listing, storing];
}

const zintercard = defineCommand({
  name: 'zintercard',
  summary: 'Counts the members that are in all of some sorted sets.',
  appetite: LISTS,
  since: '7.0.0',
  syntax: 'numkeys key [key ...] [LIMIT limit]',
  arity: -3,
  flags: ['readonly'],
  keys: [countedKeys(1, 'RO', 'access')],
  run(client) {
    const { inputs, limit } = readRequest(client, 1, ['limit']);
    let count = 0;
    forEachShared(inputs, sum, () => ++count !== limit);
    client.reply.integer(count);
  },
});

export const combineCommands: readonly CommandSpec[] = [
  ...commandsFor({
    name: 'zunion',
    operation: unite,
    members: 'are in any of some sorted sets',
    weighted: true,
    storesSince: '2.0.0',
  }),
  ...commandsFor({
    name: 'zinter',
    operation: intersect,
    members: 'are in all of some sorted sets',
    weighted: true,
    storesSince: '2.0.0',
  }),
  ...commandsFor({
    name: 'zdiff',
    operation: subtract,
    members: 'are only in the first of some sorted sets',
    weighted: false,
    storesSince: '6.2.0',
  }),
  zintercard,
];
