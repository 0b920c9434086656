import type { Ref, Slice } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';

/** Consecutive ranks, from `first` up. */
export interface Ranks {
  readonly first: number;
  readonly count: number;
}

/** NaN stands for a member that is absent. */
export function replyWithScore(reply: ReplyWriter, score: number): void {
  if (Number.isNaN(score)) reply.null();
  else reply.double(score);
}

/** Begins a list of members. With scores it is flat in RESP2, and a list of pairs in RESP3. */
export function beginMembers(reply: ReplyWriter, count: number, withScores: boolean): void {
  reply.array(withScores && reply.protocol === 2 ? count * 2 : count);
}

export function writeMember(
  reply: ReplyWriter,
  member: Slice,
  score: number,
  withScores: boolean,
): void {
  if (withScores && reply.protocol === 3) reply.array(2);
  reply.bulk(member);
  if (withScores) reply.double(score);
}

export function replyWithRanks(
  { db, reply }: Client,
  handle: Ref,
  { first, count }: Ranks,
  { reverse, withScores }: { reverse: boolean; withScores: boolean },
): void {
  beginMembers(reply, count, withScores);
  db.values.sortedSets.walk(handle, first, count, reverse, (member, score) =>
    writeMember(reply, member, score, withScores),
  );
}
