import {
  highOf,
  INDEX_LIMIT,
  joinIndex,
  lowOf,
  NO_REF,
  stepIndex,
  type ArrayIndex,
} from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import type { Client } from '../../core/dispatch/client.ts';
import type { CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { READS_TEXT } from '../../core/dispatch/js-heap/appetites.ts';
import { Numbers } from '../column.ts';
import { indexAt, limitAt, readArray, READS, replyIndex, type ArrayType } from './keys.ts';
import { checkRegexLength, PREDICATES, type Predicate } from './predicates.ts';
import { Budget } from './regex/budget.ts';

const MOST_PREDICATES = 250;

interface Search {
  readonly matches: Predicate;
  readonly limit: number;
  readonly withValues: boolean;
}

/** `+` gives `INDEX_LIMIT`, until the array's last index is known. */
function boundAt(args: Args, at: number): ArrayIndex {
  if (args.is(at, '-')) return 0;
  return args.is(at, '+') ? INDEX_LIMIT : indexAt(args, at);
}

function searchOf(args: Args): Search {
  const wanted: [keyof typeof PREDICATES, number][] = [];
  let all = false;
  let ignoreCase = false;
  let withValues = false;
  let limit = Infinity;
  for (let at = 4; at < args.count; at++) {
    const word = args.keyword(at);
    if (word === 'and' || word === 'or') all = word === 'and';
    else if (word === 'nocase') ignoreCase = true;
    else if (word === 'withvalues') withValues = true;
    else if (++at === args.count) throw syntaxError();
    else if (word === 'limit') limit = limitAt(args, at);
    else if (!Object.hasOwn(PREDICATES, word)) throw syntaxError();
    else if (wanted.push([word as keyof typeof PREDICATES, at]) > MOST_PREDICATES) {
      throw new CommandError(`ERR too many predicates, maximum is ${MOST_PREDICATES}`);
    } else if (word === 're' && args.lengthOf(at) > 0) checkRegexLength(args.lengthOf(at));
  }
  if (wanted.length === 0) throw syntaxError();
  const budget = new Budget();
  const predicates = wanted.map(([kind, at]): Predicate => {
    if (kind === 're') checkRegexLength(args.lengthOf(at));
    return PREDICATES[kind](args.at(at), ignoreCase, budget);
  });
  const matches: Predicate = (element) => {
    for (const predicate of predicates) if (predicate(element) !== all) return !all;
    return all;
  };
  return { matches, limit, withValues };
}

function argrep(client: Client, type: ArrayType): void {
  const { args, reply } = client;
  const bounds = [boundAt(args, 2), boundAt(args, 3)];
  const { matches, limit, withValues } = searchOf(args);
  const array = readArray(client, type);
  if (array === NO_REF) return reply.array(0);
  const arrays = type.store;
  const top = stepIndex(arrays.lengthOf(array), -1);
  const [first, last] = bounds.map((bound) => (bound === INDEX_LIMIT ? top : bound));
  // A pattern may run out of its budget, so nothing is written until the search is over.
  const halves = new Numbers();
  const cursor = arrays.cursor.seek(array, first, last);
  while (halves.count < limit * 2 && cursor.next()) {
    if (!matches(cursor.element)) continue;
    halves.add(highOf(cursor.index));
    halves.add(lowOf(cursor.index));
  }
  reply.array(halves.count / 2);
  for (let row = 0; row < halves.count; row += 2) {
    const index = joinIndex(halves.at(row), halves.at(row + 1));
    const element = withValues ? arrays.get(array, index) : undefined;
    if (element !== undefined) reply.array(2);
    replyIndex(client, index);
    if (element !== undefined) reply.bulk(element);
  }
}

export function grepCommand(type: ArrayType): CommandSpec {
  const predicate = '<EXACT string | MATCH string | GLOB pattern | RE pattern>';
  return {
    ...READS,
    name: 'argrep',
    summary: 'Finds the elements in a range of an array that match some texts or patterns.',
    syntax: `key start end ${predicate} [${predicate} ...] [AND | OR] [LIMIT limit] [WITHVALUES] [NOCASE]`,
    arity: -6,
    appetite: READS_TEXT,
    run: (client) => argrep(client, type),
  };
}
