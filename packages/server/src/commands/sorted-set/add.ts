import { keyEvent, NO_ENTRY, SORTED_SET } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { propagateInstead } from '../rewrite.ts';
import { replyWithScore } from './replies.ts';

const ADDED = keyEvent('zadd', 'z');
const INCREMENTED = keyEvent('zincr', 'z');

const NX = 1;
const XX = 2;
const GT = 4;
const LT = 8;
const INCR = 16;
const CH = 32;
/** Each option's bit is that of its place here. */
const OPTIONS = ['nx', 'xx', 'gt', 'lt', 'incr', 'ch'];
const FIRST_LETTER = 0x41;

function optionAt(args: Args, index: number): number {
  // A score is told from an option by its first byte, which is seldom a letter.
  if (index === args.count || args.lengthOf(index) === 0) return 0;
  if (args.view.getUint8(args.startOf(index)) < FIRST_LETTER) return 0;
  for (let i = 0; i < OPTIONS.length; i++) if (args.is(index, OPTIONS[i])) return 1 << i;
  return 0;
}

function checkOptions(options: number, words: number): void {
  if (words === 0 || words % 2 !== 0) throw syntaxError();
  if (options & NX && options & XX) {
    throw new CommandError('ERR XX and NX options at the same time are not compatible');
  }
  const conditions = options & (NX | GT | LT);
  if (conditions & (conditions - 1)) {
    throw new CommandError('ERR GT, LT, and/or NX options at the same time are not compatible');
  }
  if (options & INCR && words > 2) {
    throw new CommandError('ERR INCR option supports a single increment-element pair');
  }
}

/** The score that the options give a member, or NaN to leave it alone. */
function decide(options: number, given: number, current: number): number {
  if (Number.isNaN(current)) return options & XX ? NaN : given;
  if (options & NX) return NaN;
  const score = options & INCR ? current + given : given;
  if (Number.isNaN(score)) throw new CommandError('ERR resulting score is not a number (NaN)');
  return (options & GT && score <= current) || (options & LT && score >= current) ? NaN : score;
}

/** Applies the pairs of score and member from argument `first` on, if all scores are valid. */
function applyPairs({ args, db, reply, effects }: Client, options: number, first: number): void {
  let score = args.double(first);
  for (let index = first + 2; index < args.count; index += 2) args.double(index);
  const { sortedSets } = db.values;
  const key = args.at(1);
  const pairs = (args.count - first) >> 1;
  const entry = db.findForWrite(key, SORTED_SET);
  if (entry === NO_ENTRY && options & XX) return options & INCR ? reply.null() : reply.integer(0);
  let handle =
    entry === NO_ENTRY
      ? sortedSets.create(pairs, args.lengthOf(first + 1))
      : sortedSets.reserve(db.entries.handleOf(entry), pairs);
  let added = 0;
  let changed = 0;
  let index = first;
  try {
    for (; index < args.count; index += 2) {
      const member = args.at(index + 1);
      if (index > first) score = args.double(index);
      if (options & ~CH) score = decide(options, score, sortedSets.scoreOf(handle, member));
      if (Number.isNaN(score)) continue;
      handle = sortedSets.set(handle, member, score);
      if (Number.isNaN(sortedSets.formerScore)) added++;
      if (sortedSets.formerScore !== score) changed++;
    }
  } finally {
    // If memory runs out halfway, the pairs so far stand, and only they propagate.
    if (entry !== NO_ENTRY) db.entries.setHandle(entry, handle);
    else if (added > 0) db.put(key, SORTED_SET, handle);
    else sortedSets.free(handle);
    if (changed > 0) db.commit(key, options & INCR ? INCREMENTED : ADDED, changed);
    if (changed > 0 && index < args.count) propagateInstead({ db, effects }, args.tail(0, index));
  }
  if (options & INCR) replyWithScore(reply, score);
  else reply.integer(options & CH ? changed : added);
}

function add(client: Client, implied: number): void {
  const { args } = client;
  let options = implied;
  let first = 2;
  for (let option = optionAt(args, first); option !== 0; option = optionAt(args, ++first)) {
    options |= option;
  }
  checkOptions(options, args.count - first);
  applyPairs(client, options, first);
}

/** Runs the client's request as a ZADD. */
export function addMembers(client: Client): void {
  add(client, 0);
}

const zadd = defineCommand({
  name: 'zadd',
  summary: 'Puts members in a sorted set, or gives them new scores.',
  since: '1.2.0',
  syntax: 'key [NX | XX] [GT | LT] [CH] [INCR] score member [score member ...]',
  arity: -4,
  flags: ['write', 'denyoom', 'fast'],
  keys: [keyAt(1, 'RW', 'update')],
  run: addMembers,
});

const zincrby = defineCommand({
  name: 'zincrby',
  summary: "Adds to a member's score, which starts at zero.",
  since: '1.2.0',
  syntax: 'key increment member',
  arity: 4,
  flags: ['write', 'denyoom', 'fast'],
  keys: [keyAt(1, 'RW', 'access', 'update')],
  run: (client) => add(client, INCR),
});

export const addCommands: readonly CommandSpec[] = [zadd, zincrby];
