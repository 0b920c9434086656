import {
  drawDistinct,
  MAX_INT64,
  NO_REF,
  type Random,
  type Ref,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { MAX_PICKS, OUT_OF_RANGE, readPickCount } from '../dictionary.ts';
import { readSortedSet } from './keys.ts';
import { beginMembers, replyWithRanks, writeMember } from './replies.ts';

/** Different ranks, each choice as likely as the next. For many, it passes over all ranks once. */
function* distinctRanks(random: Random, size: number, count: number): Generator<number> {
  if (count * 2 > size || count > 2 ** 20) {
    for (let rank = 0, needed = count; needed > 0; rank++) {
      if (random.below(size - rank) >= needed) continue;
      needed--;
      yield rank;
    }
    return;
  }
  yield* drawDistinct(count, () => random.below(size));
}

function* repeatedRanks(random: Random, size: number, count: number): Generator<number> {
  for (let i = 0; i < count; i++) yield random.below(size);
}

function replyWithPicks(client: Client, handle: Ref, count: number, withScores: boolean): void {
  const { reply } = client;
  const { sortedSets } = client.db.values;
  const { lent, random } = sortedSets;
  const size = sortedSets.sizeOf(handle);
  if (count >= size) {
    return replyWithRanks(client, handle, { first: 0, count: size }, { reverse: true, withScores });
  }
  if (count < -MAX_PICKS) throw new CommandError(OUT_OF_RANGE);
  const ranks =
    count < 0 ? repeatedRanks(random, size, -count) : distinctRanks(random, size, count);
  beginMembers(reply, Math.abs(count), withScores);
  for (const rank of ranks) {
    writeMember(reply, lent, sortedSets.readAt(handle, rank, lent), withScores);
  }
}

function replyWithOne(client: Client): void {
  const { sortedSets } = client.db.values;
  const { lent, random } = sortedSets;
  const handle = readSortedSet(client);
  if (handle === NO_REF) return client.reply.null();
  sortedSets.readAt(handle, random.below(sortedSets.sizeOf(handle)), lent);
  client.reply.bulk(lent);
}

export const zrandmember: CommandSpec = defineCommand({
  name: 'zrandmember',
  summary: 'Picks members by chance. A negative count allows repeats.',
  since: '6.2.0',
  syntax: 'key [count [WITHSCORES]]',
  arity: -2,
  flags: ['readonly'],
  tips: ['nondeterministic_output'],
  keys: [keyAt(1, 'RO', 'access')],
  run(client) {
    const { args } = client;
    if (args.count === 2) return replyWithOne(client);
    const count = readPickCount(args);
    const withScores = args.count === 4 && args.is(3, 'withscores');
    if (args.count > 3 && !withScores) throw syntaxError();
    if (withScores) args.integerIn(2, -MAX_INT64 / 2n, MAX_INT64 / 2n, OUT_OF_RANGE);
    const handle = readSortedSet(client);
    if (handle === NO_REF) client.reply.array(0);
    else replyWithPicks(client, handle, count, withScores);
  },
});
