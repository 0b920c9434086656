import { MAX_INT64, StreamId, type Int64 } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { Consuming, oneMore } from './consuming.ts';
import { IdList } from './id-list.ts';
import { isId, parseId, readBound, readId } from './ids.ts';
import { noKeyOrGroup, streamForConsuming, streamForWrite } from './lookup.ts';
import type { StreamReplies } from './replies.ts';

const FIRST_ID = 5;
const DEFAULT_COUNT = 100;
const MAX_COUNT = MAX_INT64 / 16n;
/** XAUTOCLAIM looks at this many pending entries for each one that it may claim. */
const LOOKS_PER_CLAIM = 10;

interface ClaimOptions {
  force: boolean;
  justId: boolean;
  time: number;
  /** Negative if not given. */
  retryCount: Int64;
  readonly lastId: StreamId;
}

function readClaimOptions(args: Args, first: number, now: number): ClaimOptions {
  const lastId = new StreamId();
  const options: ClaimOptions = { force: false, justId: false, time: now, retryCount: -1, lastId };
  for (let index = first; index < args.count; index++) {
    const word = args.keyword(index);
    const valued = index + 1 < args.count ? word : '';
    const invalid = `ERR Invalid ${word.toUpperCase()} option argument for XCLAIM`;
    if (word === 'force') options.force = true;
    else if (word === 'justid') options.justId = true;
    else if (valued === 'idle') options.time = now - args.integer(++index, invalid);
    else if (valued === 'time') options.time = args.integer(++index, invalid);
    else if (valued === 'retrycount') options.retryCount = args.int64(++index, invalid);
    else if (valued === 'lastid') readId(args, ++index, lastId);
    else throw new CommandError(`ERR Unrecognized XCLAIM option '${args.excerpt(index)}'`);
  }
  // The client's clock may be ahead of ours, so a time out of range is no error.
  if (options.time < 0 || options.time > now) options.time = now;
  return options;
}

function isTooFresh({ group }: Consuming, minIdle: number, now: number): boolean {
  return minIdle > 0 && !group.isReleased && now - group.deliveryTime < minIdle;
}

function replyClaimed(
  { reply }: Client,
  replies: StreamReplies,
  { stream }: Consuming,
  ids: IdList,
  justId: boolean,
): void {
  reply.array(ids.length);
  const id = new StreamId();
  for (let index = 0; index < ids.length; index++) {
    ids.read(index, id);
    if (justId) replies.id(reply, id);
    else if (replies.cursor.find(stream, id)) replies.entry(reply);
    else reply.null();
  }
}

function xclaim(replies: StreamReplies): CommandSpec {
  return defineCommand({
    name: 'xclaim',
    summary: 'Gives pending entries to another consumer of the group.',
    since: '5.0.0',
    syntax:
      'key group consumer min-idle-time id [id ...] [IDLE milliseconds] [TIME unix-time-milliseconds] [RETRYCOUNT count] [FORCE] [JUSTID] [LASTID lastid]',
    arity: -6,
    flags: ['write', 'fast'],
    tips: ['nondeterministic_output'],
    keys: [keyAt(1, 'RW', 'update')],
    run(client) {
      const { args, db } = client;
      const stream = streamForConsuming(db, args.at(1));
      const group = stream?.groups.find(args.at(2));
      if (stream === undefined || group === undefined) throw noKeyOrGroup(args, 1, 2);
      const minIdle = args.integer(4, 'ERR Invalid min-idle-time argument for XCLAIM');
      const id = new StreamId();
      let end = FIRST_ID;
      while (end < args.count && isId(parseId(args, end, id))) end++;
      const { force, justId, time, retryCount, lastId } = readClaimOptions(args, end, db.now);

      const work = new Consuming(client, args.at(1), stream, group, args.at(3));
      const moved = lastId.compare(group.lastId) > 0;
      if (moved) {
        group.lastId = lastId;
        work.propagatePosition();
      }
      const claimed = new IdList();
      let forgotten = 0;
      for (let index = FIRST_ID; index < end; index++) {
        const isPending = group.pending.find(readId(args, index, id));
        if (!isPending && !force) continue;
        if (!replies.cursor.find(stream, id) && (!isPending || client.knows('7.0'))) {
          if (!isPending) continue;
          work.forget(id);
          forgotten++;
        } else if (!isPending || !isTooFresh(work, minIdle, db.now)) {
          const count = isPending ? group.deliveryCount : 1;
          work.take(
            id,
            time,
            retryCount >= 0 ? retryCount : justId ? count : oneMore(client, count),
          );
          claimed.push(id);
        }
      }
      if (moved && claimed.length + forgotten === 0) work.commit();
      replyClaimed(client, replies, work, claimed, justId);
    },
  });
}

function xautoclaim(replies: StreamReplies): CommandSpec {
  return defineCommand({
    name: 'xautoclaim',
    summary: 'Scans for entries that have been pending too long, and gives them to a consumer.',
    since: '6.2.0',
    syntax: 'key group consumer min-idle-time start [COUNT count] [JUSTID]',
    arity: -6,
    flags: ['write', 'fast'],
    tips: ['nondeterministic_output'],
    keys: [keyAt(1, 'RW', 'delete')],
    run(client) {
      const { args, db, reply } = client;
      // It counts as a hit or a miss even if its options are refused.
      db.peek(args.at(1));
      const minIdle = args.integer(4, 'ERR Invalid min-idle-time argument for XAUTOCLAIM');
      const id = new StreamId();
      readBound(args, 5, 'start', id);
      let count = DEFAULT_COUNT;
      let justId = false;
      for (let index = 6; index < args.count; index++) {
        if (args.is(index, 'justid')) justId = true;
        else if (!args.is(index, 'count') || index + 1 === args.count) throw syntaxError();
        else count = args.integerIn(++index, 1, MAX_COUNT, 'ERR COUNT must be > 0');
      }
      const stream = streamForWrite(db, args.at(1));
      const group = stream?.groups.find(args.at(2));
      if (stream === undefined || group === undefined) throw noKeyOrGroup(args, 1, 2);

      const work = new Consuming(client, args.at(1), stream, group, args.at(3));
      const { pending } = group;
      const claimed = new IdList();
      const gone = new IdList();
      const dropsGone = client.knows('7.0');
      let looks = count * LOOKS_PER_CLAIM;
      let found = pending.ceiling(id);
      while (found && looks-- > 0 && claimed.length + gone.length < count) {
        if (!replies.cursor.find(stream, pending.readId(id)) && dropsGone) {
          work.forget(id);
          gone.push(id);
        } else if (!isTooFresh(work, minIdle, db.now)) {
          work.take(
            id,
            db.now,
            justId ? group.deliveryCount : oneMore(client, group.deliveryCount),
          );
          claimed.push(id);
        }
        found = pending.after(id);
      }
      reply.array(dropsGone ? 3 : 2);
      replies.id(reply, found ? pending.readId(id) : id.setMin());
      replyClaimed(client, replies, work, claimed, justId);
      if (dropsGone) replyClaimed(client, replies, work, gone, true);
    },
  });
}

export function claimCommands(replies: StreamReplies): CommandSpec[] {
  return [xclaim(replies), xautoclaim(replies)];
}
