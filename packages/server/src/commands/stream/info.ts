import {
  lagOf,
  NEVER_ACTIVE,
  StreamId,
  UNKNOWN_COUNT,
  type IdTree,
  type Int64,
  type Stream,
  type StreamGroup,
} from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineContainer } from '../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { noSuchKey } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { badOptions } from './groups.ts';
import { settingsOf } from './idempotence.ts';
import { namedGroup, readStream } from './lookup.ts';
import type { StreamReplies } from './replies.ts';

const DEFAULT_COUNT = 10;

/** Writes the name of a field in a map. Its value comes next. */
function field(reply: ReplyWriter, name: string): ReplyWriter {
  reply.bulkText(name);
  return reply;
}

function replyCount(reply: ReplyWriter, count: Int64 | undefined): void {
  if (count === undefined) reply.null();
  else reply.integer(count);
}

/** Three fields, or one before 7.0. */
function replyProgress(
  { reply, release }: Client,
  replies: StreamReplies,
  stream: Stream,
  group: StreamGroup,
): void {
  const { entriesRead } = group;
  replies.id(field(reply, 'last-delivered-id'), group.lastId);
  if (!release.has('7.0')) return;
  replyCount(field(reply, 'entries-read'), entriesRead === UNKNOWN_COUNT ? undefined : entriesRead);
  replyCount(field(reply, 'lag'), lagOf(stream, group, !release.has('7.2')));
}

/** The groups of XINFO STREAM FULL, with up to `count` of each pending list. */
function replyGroupsInFull(
  client: Client,
  replies: StreamReplies,
  stream: Stream,
  count: number,
): void {
  const { reply, release } = client;
  const id = new StreamId();
  const replyPending = (group: StreamGroup, ids: IdTree): void => {
    const shown = Math.min(ids.size, count);
    const withOwner = ids === group.pending;
    field(reply, 'pel-count').integer(ids.size);
    if (withOwner && release.has('8.8')) field(reply, 'nacked-count').integer(group.released);
    field(reply, 'pending').array(shown);
    id.setMin();
    for (let i = 0; i < shown && ids.ceiling(id); i++, id.increment()) {
      group.pending.find(ids.readId(id));
      reply.array(withOwner ? 4 : 3);
      replies.id(reply, id);
      if (withOwner) replies.owner(reply, group);
      reply.integer(group.deliveryTime);
      reply.integer(group.deliveryCount);
    }
  };
  reply.array(stream.groups.size);
  for (let rank = 0; rank < stream.groups.size; rank++) {
    const group = stream.groups.at(rank);
    reply.map(release.has('8.8') ? 8 : release.has('7.0') ? 7 : 5);
    field(reply, 'name').bulk(group.name);
    replyProgress(client, replies, stream, group);
    replyPending(group, group.pending);
    field(reply, 'consumers').array(group.consumers.size);
    for (let place = 0; place < group.consumers.size; place++) {
      const consumer = group.consumers.at(place);
      reply.map(release.has('7.2') ? 5 : 4);
      field(reply, 'name').bulk(consumer.name);
      field(reply, 'seen-time').integer(consumer.seenTime);
      if (release.has('7.2')) field(reply, 'active-time').integer(consumer.activeTime);
      replyPending(group, consumer.pending);
    }
  }
}

/** How much of each list FULL shows. */
function readFullCount(args: Args): number {
  const counted = args.count === 6 && args.is(4, 'count');
  if (!args.is(3, 'full') || !(counted || args.count === 4)) throw badOptions(args);
  const count = counted ? args.integer(5) : DEFAULT_COUNT;
  return count < 0 ? DEFAULT_COUNT : count || Infinity;
}

/** Six fields. */
function replyIdempotence({ db, reply }: Client, stream: Stream): void {
  const { seconds, mostIds } = settingsOf(db, stream);
  const record = stream.idempotence;
  field(reply, 'idmp-duration').integer(seconds);
  field(reply, 'idmp-maxsize').integer(mostIds);
  field(reply, 'pids-tracked').integer(record?.producers.size ?? 0);
  field(reply, 'iids-tracked').integer(record?.tracked ?? 0);
  field(reply, 'iids-added').integer(record?.added ?? 0);
  field(reply, 'iids-duplicates').integer(record?.duplicates ?? 0);
}

function replyStream(client: Client, replies: StreamReplies, stream: Stream): void {
  const { args, reply, release } = client;
  const fullCount = args.count === 3 ? undefined : readFullCount(args);
  const { cursor } = replies;
  const { firstId, lastId } = stream;
  reply.map(
    (fullCount === undefined ? 7 : 6) + (release.has('8.6') ? 9 : release.has('7.0') ? 3 : 0),
  );
  field(reply, 'length').integer(stream.length);
  // Our index is a B+ tree. These are the blocks in it and its own nodes.
  field(reply, 'radix-tree-keys').integer(stream.blocks.size);
  field(reply, 'radix-tree-nodes').integer(stream.blocks.nodes);
  replies.id(field(reply, 'last-generated-id'), lastId);
  if (release.has('7.0')) {
    replies.id(field(reply, 'max-deleted-entry-id'), stream.maxDeletedId);
    field(reply, 'entries-added').integer(stream.entriesAdded);
    replies.id(field(reply, 'recorded-first-entry-id'), firstId);
  }
  if (release.has('8.6')) replyIdempotence(client, stream);
  if (fullCount !== undefined) {
    replies.range(field(reply, 'entries'), stream, firstId, lastId, fullCount);
    field(reply, 'groups');
    return replyGroupsInFull(client, replies, stream, fullCount);
  }
  field(reply, 'groups').integer(stream.groups.size);
  field(reply, 'first-entry');
  if (cursor.seek(stream, firstId)) replies.entry(reply);
  else reply.null();
  field(reply, 'last-entry');
  if (cursor.seekBack(stream, lastId)) replies.entry(reply);
  else reply.null();
}

function replyGroups(client: Client, replies: StreamReplies, stream: Stream): void {
  const { reply, release } = client;
  reply.array(stream.groups.size);
  for (let rank = 0; rank < stream.groups.size; rank++) {
    const group = stream.groups.at(rank);
    reply.map(release.has('7.0') ? 6 : 4);
    field(reply, 'name').bulk(group.name);
    field(reply, 'consumers').integer(group.consumers.size);
    field(reply, 'pending').integer(group.pending.size);
    replyProgress(client, replies, stream, group);
  }
}

function replyConsumers({ args, db, reply, release }: Client, stream: Stream): void {
  const { consumers } = namedGroup(stream, args);
  reply.array(consumers.size);
  for (let rank = 0; rank < consumers.size; rank++) {
    const { name, pending, seenTime, activeTime } = consumers.at(rank);
    reply.map(release.has('7.2') ? 4 : 3);
    field(reply, 'name').bulk(name);
    field(reply, 'pending').integer(pending.size);
    field(reply, 'idle').integer(Math.max(0, db.now - seenTime));
    if (!release.has('7.2')) continue;
    field(reply, 'inactive').integer(activeTime === NEVER_ACTIVE ? -1 : db.now - activeTime);
  }
}

function inspection(
  spec: Pick<CommandSpec, 'name' | 'summary' | 'syntax' | 'arity' | 'tips'>,
  answer: (client: Client, stream: Stream) => void,
): CommandSpec {
  return defineCommand({
    ...spec,
    since: '5.0.0',
    flags: ['readonly'],
    keys: [keyAt(2, 'RO', 'access')],
    run(client) {
      const stream = readStream(client.db, client.args.at(2));
      if (stream === undefined) throw noSuchKey();
      answer(client, stream);
    },
  });
}

const consumers = inspection(
  {
    name: 'xinfo|consumers',
    summary: "Describes a group's consumers.",
    syntax: 'key group',
    arity: 4,
    tips: ['nondeterministic_output'],
  },
  replyConsumers,
);

export function infoCommands(replies: StreamReplies): CommandSpec[] {
  const overview = inspection(
    {
      name: 'xinfo|stream',
      summary: 'Describes a stream, in brief or with its entries and groups.',
      syntax: 'key [FULL [COUNT count]]',
      arity: -3,
    },
    (client, stream) => replyStream(client, replies, stream),
  );
  const groups = inspection(
    { name: 'xinfo|groups', summary: "Describes a stream's groups.", syntax: 'key', arity: 3 },
    (client, stream) => replyGroups(client, replies, stream),
  );
  const summary = 'Looks into streams and their groups.';
  return [defineContainer({ name: 'xinfo', summary, since: '5.0.0' }), overview, groups, consumers];
}
