import {
  lagOf,
  NEVER_ACTIVE,
  sortedByName,
  StreamId,
  UNKNOWN_COUNT,
  type IdTree,
  type Int64,
  type Stream,
  type StreamGroup,
} from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../clients/client.ts';
import type { Args } from '../../dispatch/args.ts';
import { defineContainer } from '../../dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../dispatch/command.ts';
import { noSuchKey } from '../../dispatch/errors.ts';
import { keyAt } from '../../dispatch/key-specs.ts';
import { badOptions } from './groups.ts';
import { namedGroup, readStream } from './lookup.ts';
import type { StreamReplies } from './replies.ts';

const DEFAULT_COUNT = 10;

/** A value to reply with, or a function that writes one. */
type Fact = string | Int64 | undefined | (() => void);
type Facts = Record<string, Fact>;

function replyFact(reply: ReplyWriter, fact: Fact): void {
  if (fact === undefined) reply.null();
  else if (typeof fact === 'function') fact();
  else if (typeof fact === 'string') reply.bulkText(fact);
  else reply.integer(fact);
}

function replyFacts(reply: ReplyWriter, facts: Facts): void {
  const entries = Object.entries(facts);
  reply.map(entries.length);
  for (const [name, fact] of entries) {
    reply.bulkText(name);
    replyFact(reply, fact);
  }
}

function replyEach<T>(reply: ReplyWriter, items: readonly T[], factsOf: (item: T) => Facts): void {
  reply.array(items.length);
  for (const item of items) replyFacts(reply, factsOf(item));
}

function progressOf(stream: Stream, group: StreamGroup): Facts {
  return {
    'last-delivered-id': group.lastId.toString(),
    'entries-read': group.entriesRead === UNKNOWN_COUNT ? undefined : group.entriesRead,
    lag: lagOf(stream, group),
  };
}

/** The start of a group's pending list, or of one of its consumers'. */
function pendingOf(reply: ReplyWriter, group: StreamGroup, ids: IdTree, count: number): Facts {
  const pending = (): void => {
    const shown = Math.min(ids.size, count);
    const id = new StreamId();
    reply.array(shown);
    for (let i = 0; i < shown && ids.ceiling(id); i++, id.increment()) {
      group.pending.find(ids.readId(id));
      const owner = ids === group.pending ? [group.owner.name] : [];
      const facts = [id.toString(), ...owner, group.deliveryTime, group.deliveryCount];
      reply.array(facts.length);
      for (const fact of facts) replyFact(reply, fact);
    }
  };
  return { 'pel-count': ids.size, pending };
}

function groupInFull(reply: ReplyWriter, stream: Stream, group: StreamGroup, count: number): Facts {
  return {
    name: group.name,
    ...progressOf(stream, group),
    ...pendingOf(reply, group, group.pending, count),
    consumers: () =>
      replyEach(reply, sortedByName(group.consumers.values()), (consumer) => ({
        name: consumer.name,
        'seen-time': consumer.seenTime,
        'active-time': consumer.activeTime,
        ...pendingOf(reply, group, consumer.pending, count),
      })),
  };
}

/** How much of each list FULL shows. */
function readFullCount(args: Args): number {
  const counted = args.count === 6 && args.is(4, 'count');
  if (!args.is(3, 'full') || !(counted || args.count === 4)) throw badOptions(args);
  const count = counted ? args.integer(5) : DEFAULT_COUNT;
  return count < 0 ? DEFAULT_COUNT : count || Infinity;
}

function contentsOf({ args, reply }: Client, replies: StreamReplies, stream: Stream): Facts {
  const { cursor } = replies;
  const { firstId, lastId } = stream;
  if (args.count === 3) {
    return {
      groups: stream.groupCount,
      'first-entry': () => (cursor.seek(stream, firstId) ? replies.entry(reply) : reply.null()),
      'last-entry': () => (cursor.seekBack(stream, lastId) ? replies.entry(reply) : reply.null()),
    };
  }
  const count = readFullCount(args);
  return {
    entries: () => replies.range(reply, stream, firstId, lastId, count),
    groups: () =>
      replyEach(reply, stream.groups(), (group) => groupInFull(reply, stream, group, count)),
  };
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

const groups = inspection(
  { name: 'xinfo|groups', summary: "Describes a stream's groups.", syntax: 'key', arity: 3 },
  ({ reply }, stream) =>
    replyEach(reply, stream.groups(), (group) => ({
      name: group.name,
      consumers: group.consumers.size,
      pending: group.pending.size,
      ...progressOf(stream, group),
    })),
);

const consumers = inspection(
  {
    name: 'xinfo|consumers',
    summary: "Describes a group's consumers.",
    syntax: 'key group',
    arity: 4,
    tips: ['nondeterministic_output'],
  },
  ({ args, db, reply }, stream) =>
    replyEach(reply, sortedByName(namedGroup(stream, args).consumers.values()), (consumer) => ({
      name: consumer.name,
      pending: consumer.pending.size,
      idle: Math.max(0, db.now - consumer.seenTime),
      inactive: consumer.activeTime === NEVER_ACTIVE ? -1 : db.now - consumer.activeTime,
    })),
);

export function infoCommands(replies: StreamReplies): CommandSpec[] {
  const overview = inspection(
    {
      name: 'xinfo|stream',
      summary: 'Describes a stream, in brief or with its entries and groups.',
      syntax: 'key [FULL [COUNT count]]',
      arity: -3,
    },
    (client, stream) =>
      replyFacts(client.reply, {
        length: stream.length,
        // Our index is a B+ tree. These are the blocks in it and its own nodes.
        'radix-tree-keys': stream.blocks.size,
        'radix-tree-nodes': stream.blocks.nodes,
        'last-generated-id': stream.lastId.toString(),
        'max-deleted-entry-id': stream.maxDeletedId.toString(),
        'entries-added': stream.entriesAdded,
        'recorded-first-entry-id': stream.firstId.toString(),
        ...contentsOf(client, replies, stream),
      }),
  );
  const summary = 'Looks into streams and their groups.';
  return [defineContainer({ name: 'xinfo', summary, since: '5.0.0' }), overview, groups, consumers];
}
