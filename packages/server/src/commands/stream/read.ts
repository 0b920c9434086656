import {
  advanceGroup,
  STREAM,
  StreamId,
  type Int64,
  type Slice,
  type Stream,
} from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import { PASSING } from '../../core/dispatch/js-heap/appetites.ts';
import { keysIn, type KeyWaits } from '../blocking/key-waits.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { keysAfter, type KeyPosition } from '../../core/dispatch/key-specs.ts';
import { Consuming, oneMore } from './consuming.ts';
import { IdList } from './id-list.ts';
import { readId } from './ids.ts';
import { findStream, noKeyOrGroup, readStream, streamForConsuming } from './lookup.ts';
import { ReadOptions } from './read-options.ts';
import type { StreamReplies } from './replies.ts';

const STREAMS_SYNTAX = 'STREAMS key [key ...] id [id ...]';
const NONE = new IdList();

/** The reply of a read: entries by key, for the streams that have any. */
class Sections {
  count = 0;
  private header = 0;

  begin(reply: ReplyWriter, key: Slice): void {
    if (this.count++ === 0) this.header = reply.defer();
    if (reply.protocol === 2) reply.array(2);
    reply.bulk(key);
  }

  end(reply: ReplyWriter): void {
    if (this.count === 0) reply.nullArray();
    else if (reply.protocol === 2) reply.resolveArray(this.header, this.count);
    else reply.resolveMap(this.header, this.count);
  }
}

/** Steps over the options, since a group or a consumer may be called `streams`. */
function firstKey(args: Args): number {
  let index = 1;
  while (index < args.count && !args.is(index, 'streams')) {
    if (args.is(index, 'group')) index += 3;
    else if (args.is(index, 'count') || args.is(index, 'block') || args.is(index, 'claim'))
      index += 2;
    else if (args.is(index, 'noack')) index++;
    else return 0;
  }
  const words = args.count - index - 1;
  return words > 0 && words % 2 === 0 ? index + 1 : 0;
}

function findKeys(args: Args): KeyPosition[] | undefined {
  const first = firstKey(args);
  if (first === 0) return undefined;
  return Array.from({ length: (args.count - first) / 2 }, (_, i) => ({
    index: first + i,
    flags: ['RO', 'access'],
  }));
}

/** The request with each `$`, and each `+` that found no entry, as the id that it stands for now. */
function pinned({ args, db }: Client, { keysAt, idsAt, streams }: ReadOptions): Args {
  const words: (Slice | string)[] = args.from(0);
  for (let at = keysAt; at < idsAt; at++) {
    if (!args.is(at + streams, '$') && !args.is(at + streams, '+')) continue;
    words[at + streams] = findStream(db, args.at(at))?.lastId.toString() ?? '0-0';
  }
  return Args.of(words);
}

function xread(replies: StreamReplies, keyWaits: KeyWaits): CommandSpec {
  const options = new ReadOptions(false);
  const sections = new Sections();
  const id = new StreamId();
  return defineCommand({
    name: 'xread',
    summary: 'Returns the entries after given ids in some streams, and may wait for them.',
    appetite: { ...PASSING, perArgument: 256 },
    since: '5.0.0',
    syntax: `[COUNT count] [BLOCK milliseconds] ${STREAMS_SYNTAX}`,
    arity: -4,
    flags: ['readonly', 'blocking'],
    keys: [keysAfter('STREAMS', { from: 1, last: -1, limit: 2 }, 'RO', 'access')],
    findKeys,
    firstKey,
    run(client) {
      const { args, db, reply } = client;
      options.read(client);
      const { keysAt, idsAt, streams } = options;
      for (let at = keysAt; at < idsAt; at++) {
        readStream(db, args.at(at));
        if (args.is(at + streams, '>')) {
          throw new CommandError(
            'ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.',
          );
        }
        const wantsLast = args.is(at + streams, '+') && client.knows('7.4');
        if (!wantsLast && !args.is(at + streams, '$')) readId(args, at + streams, id);
      }
      sections.count = 0;
      for (let at = keysAt; at < idsAt; at++) {
        const stream = readStream(db, args.at(at));
        if (stream === undefined || args.is(at + streams, '$')) continue;
        const found = args.is(at + streams, '+')
          ? replies.cursor.seekBack(stream, id.setMax())
          : seekAfter(replies, stream, readId(args, at + streams, id));
        if (!found) continue;
        sections.begin(reply, args.at(at));
        replies.onward(reply, options.count);
      }
      if (sections.count > 0 || !options.blocks) return sections.end(reply);
      const keys = keysIn(args, keysAt, idsAt);
      const request = pinned(client, options);
      keyWaits.block(client, { keys, type: STREAM, deadline: options.deadline, request });
    },
  });
}

/** Puts the cursor on the first entry after an id, which it uses up. */
function seekAfter({ cursor }: StreamReplies, stream: Stream, id: StreamId): boolean {
  return id.compare(stream.lastId) < 0 && id.increment() && cursor.seek(stream, id);
}

/** Delivers up to `count` new entries from the one that the cursor is on, and returns how many. */
function deliver(
  { db, reply, release }: Client,
  replies: StreamReplies,
  work: Consuming,
  { minIdle, noAck }: ReadOptions,
  count: number,
): number {
  const { cursor } = replies;
  const { stream, group } = work;
  let sent = 0;
  try {
    do {
      // The step that may fail comes first, so that the group never passes an entry and loses it.
      if (!noAck) group.assign(cursor.id, work.consumer, db.now, 1);
      advanceGroup(stream, group, cursor.id, !release.has('7.2'));
      if (!noAck) work.announceTaken(cursor.id);
      if (minIdle === undefined) replies.entry(reply);
      else replyWithHistory(reply, replies, 0, 0);
    } while (++sent < count && cursor.next());
  } finally {
    work.propagatePosition();
  }
  return sent;
}

function replyWithHistory(
  reply: ReplyWriter,
  replies: StreamReplies,
  idle: number,
  deliveries: Int64,
): void {
  replies.entry(reply, 2);
  reply.integer(idle);
  reply.integer(deliveries);
}

/** Gathers what CLAIM takes now, and returns when the next entry will have waited long enough. */
function findIdle(
  { db }: Client,
  { cursor }: StreamReplies,
  { stream, group }: Consuming,
  { minIdle = 0, count }: ReadOptions,
  into: IdList,
): number {
  for (const id of group.idlestIds()) {
    if (into.length === count) break;
    const idleAt = group.deliveryTime + minIdle;
    if (idleAt > db.now) return idleAt;
    if (cursor.find(stream, id)) into.push(id);
  }
  return Infinity;
}

function claim(client: Client, replies: StreamReplies, work: Consuming, ids: IdList): void {
  const { db, reply } = client;
  const { stream, group } = work;
  const id = new StreamId();
  for (let index = 0; index < ids.length; index++) {
    group.pending.find(ids.read(index, id));
    const { deliveryTime, deliveryCount } = group;
    group.assign(id, work.consumer, db.now, oneMore(client, deliveryCount));
    work.announceTaken(id);
    replies.cursor.find(stream, id);
    replyWithHistory(reply, replies, db.now - deliveryTime, deliveryCount);
  }
}

/** Delivers again what the consumer has pending after an id. */
function redeliver(
  { reply }: Client,
  replies: StreamReplies,
  work: Consuming,
  id: StreamId,
  count: number,
): void {
  const { stream, consumer } = work;
  const header = reply.defer();
  let sent = 0;
  for (; sent < count && consumer.pending.after(id); sent++) {
    if (replies.cursor.find(stream, consumer.pending.readId(id))) {
      work.deliverAgain(id);
      replies.entry(reply);
    } else {
      reply.array(2);
      replies.id(reply, id);
      reply.nullArray();
    }
  }
  reply.resolveArray(header, sent);
}

/** `>` reads as the greatest id, after which there can be no history. */
function readGroupId(client: Client, index: number, into: StreamId): StreamId {
  const { args } = client;
  if (args.is(index, '$') || (args.is(index, '+') && client.knows('7.4'))) {
    const symbol = args.text(index);
    throw new CommandError(
      `ERR The ${symbol} ID is meaningless in the context of XREADGROUP: you want to read the history of this consumer by specifying a proper ID, or use the > ID to get new messages. The ${symbol} ID would just return an empty result set.`,
    );
  }
  return args.is(index, '>') ? into.setMax() : readId(args, index, into);
}

function xreadgroup(replies: StreamReplies, keyWaits: KeyWaits): CommandSpec {
  const options = new ReadOptions(true);
  const sections = new Sections();
  const id = new StreamId();
  return defineCommand({
    name: 'xreadgroup',
    summary: "Hands a group's next entries to a consumer, or returns those that it has pending.",
    appetite: { ...PASSING, perArgument: 256 },
    since: '5.0.0',
    syntax: `GROUP group consumer [COUNT count] [BLOCK milliseconds] [CLAIM min-idle-time] [NOACK] ${STREAMS_SYNTAX}`,
    arity: -7,
    flags: ['write', 'blocking'],
    keys: [keysAfter('STREAMS', { from: 4, last: -1, limit: 2 }, 'RO', 'access')],
    findKeys,
    firstKey,
    run(client) {
      const { args, db, reply } = client;
      options.read(client);
      const { keysAt, idsAt, streams, groupAt } = options;
      const groupName = args.at(groupAt);
      for (let at = keysAt; at < idsAt; at++) {
        if (readStream(db, args.at(at))?.groups.find(groupName) === undefined) {
          throw noKeyOrGroup(args, at, groupAt, ' in XREADGROUP with GROUP option');
        }
        readGroupId(client, at + streams, id);
      }
      sections.count = 0;
      let retryAt = Infinity;
      for (let at = keysAt; at < idsAt; at++) {
        const key = args.at(at);
        const stream = streamForConsuming(db, key);
        const group = stream?.groups.find(groupName);
        if (stream === undefined || group === undefined) continue;
        const work = new Consuming(client, key, stream, group, args.at(groupAt + 1));
        if (!readGroupId(client, at + streams, id).isMax) {
          if (!client.release.has('7.4')) work.commit();
          sections.begin(reply, key);
          redeliver(client, replies, work, id, options.count);
          continue;
        }
        const idle = options.minIdle === undefined ? NONE : new IdList();
        if (idle !== NONE)
          retryAt = Math.min(retryAt, findIdle(client, replies, work, options, idle));
        let sent = idle.length;
        if (sent === 0 && !seekAfter(replies, stream, id.set(group.lastId))) continue;
        work.commit();
        sections.begin(reply, key);
        const header = reply.defer();
        if (sent > 0) claim(client, replies, work, idle);
        if (
          sent === 0 ||
          (sent < options.count && seekAfter(replies, stream, id.set(group.lastId)))
        ) {
          sent += deliver(client, replies, work, options, options.count - sent);
        }
        reply.resolveArray(header, sent);
      }
      if (sections.count > 0 || !options.blocks) return sections.end(reply);
      const keys = keysIn(args, keysAt, idsAt);
      keyWaits.block(client, {
        keys,
        type: STREAM,
        deadline: options.deadline,
        needsKey: true,
        claimsAt: options.minIdle === undefined ? undefined : retryAt,
      });
    },
  });
}

export function readCommands(replies: StreamReplies, keyWaits: KeyWaits): CommandSpec[] {
  return [xread(replies, keyWaits), xreadgroup(replies, keyWaits)];
}
