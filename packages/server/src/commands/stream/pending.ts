import { StreamId, type Slice, type StreamGroup } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { GROUP_CHANGED } from './consuming.ts';
import { readBound, readId } from './ids.ts';
import { noKeyOrGroup, readStream, streamForConsuming } from './lookup.ts';
import type { StreamReplies } from './replies.ts';

const xack = defineCommand({
  name: 'xack',
  summary: "Takes entries off a group's pending list.",
  since: '5.0.0',
  syntax: 'key group id [id ...]',
  arity: -4,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'update')],
  run({ args, db, reply }) {
    const group = streamForConsuming(db, args.at(1))?.groups.find(args.at(2));
    if (group === undefined) return reply.integer(0);
    const id = new StreamId();
    for (let index = 3; index < args.count; index++) readId(args, index, id);
    let acknowledged = 0;
    for (let index = 3; index < args.count; index++) {
      if (group.acknowledge(readId(args, index, id))) acknowledged++;
    }
    if (acknowledged > 0) db.commit(args.at(1), GROUP_CHANGED, acknowledged);
    reply.integer(acknowledged);
  },
});

interface PendingQuery {
  readonly minIdle: number;
  readonly start: StreamId;
  readonly end: StreamId;
  readonly count: number;
  readonly consumer: Slice | undefined;
}

function readQuery(args: Args): PendingQuery {
  if (args.count < 6 || args.count > 9) throw syntaxError();
  const hasIdle = args.is(3, 'idle');
  const minIdle = hasIdle ? args.integer(4) : 0;
  const at = hasIdle ? 5 : 3;
  if (at + 3 > args.count) throw syntaxError();
  const count = args.integer(at + 2);
  const [start, end] = [new StreamId(), new StreamId()];
  readBound(args, at, 'start', start);
  readBound(args, at + 1, 'end', end);
  const consumer = at + 3 < args.count ? args.at(at + 3) : undefined;
  return { minIdle, start, end, count, consumer };
}

function replySummary(reply: ReplyWriter, replies: StreamReplies, group: StreamGroup): void {
  const { pending } = group;
  reply.array(4);
  reply.integer(pending.size);
  for (const edge of ['first', 'last'] as const) {
    if (pending[edge]()) replies.id(reply, pending.readId(new StreamId()));
    else reply.null();
  }
  if (pending.size === 0) return reply.nullArray();
  const header = reply.defer();
  let busy = 0;
  for (let rank = 0; rank < group.consumers.size; rank++) {
    const consumer = group.consumers.at(rank);
    if (consumer.pending.size === 0) continue;
    reply.array(2);
    reply.bulk(consumer.name);
    reply.bulkInteger(consumer.pending.size);
    busy++;
  }
  reply.resolveArray(header, busy);
}

function replyDetails(
  { db, reply }: Client,
  replies: StreamReplies,
  group: StreamGroup,
  { minIdle, start: id, end, count, consumer }: PendingQuery,
): void {
  const ids = consumer === undefined ? group.pending : group.consumers.find(consumer)?.pending;
  if (ids === undefined) return reply.array(0);
  const header = reply.defer();
  let sent = 0;
  for (let found = ids.ceiling(id); found; found = ids.after(id)) {
    if (sent >= count || ids.readId(id).compare(end) > 0) break;
    if (ids !== group.pending) group.pending.find(id);
    const idle = group.isReleased ? -1 : Math.max(0, db.now - group.deliveryTime);
    if (!group.isReleased && idle < minIdle) continue;
    reply.array(4);
    replies.id(reply, id);
    replies.owner(reply, group);
    reply.integer(idle);
    reply.integer(group.deliveryCount);
    sent++;
  }
  reply.resolveArray(header, sent);
}

export function pendingCommands(replies: StreamReplies): CommandSpec[] {
  const xpending = defineCommand({
    name: 'xpending',
    summary: 'Sums up or lists the entries that a group has delivered and not had acknowledged.',
    since: '5.0.0',
    syntax: 'key group [[IDLE min-idle-time] start end count [consumer]]',
    arity: -3,
    flags: ['readonly'],
    tips: ['nondeterministic_output'],
    keys: [keyAt(1, 'RO', 'access')],
    run(client) {
      const { args, db, reply } = client;
      const query = args.count === 3 ? undefined : readQuery(args);
      const group = readStream(db, args.at(1))?.groups.find(args.at(2));
      if (group === undefined) throw noKeyOrGroup(args, 1, 2);
      if (query === undefined) replySummary(reply, replies, group);
      else replyDetails(client, replies, group, query);
    },
  });
  return [xack, xpending];
}
