import {
  keyEvent,
  NO_ENTRY,
  SORTED_SET,
  type EntryRef,
  type KeyEvent,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import { readSecondsTimeout } from '../blocking/deadline.ts';
import { keysIn, type KeyWaits } from '../blocking/key-waits.ts';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';
import { countedKeys, keyAt, keyRange } from '../../core/dispatch/key-specs.ts';
import { readMultiPop, type MultiPop } from '../multi-pop.ts';

/** The end of a sorted set that members are popped from. */
interface End {
  /** The command that pops from it. */
  readonly command: string;
  readonly adjective: string;
  readonly highest: boolean;
  readonly event: KeyEvent;
}

const MIN: End = {
  command: 'ZPOPMIN',
  adjective: 'lowest',
  highest: false,
  event: keyEvent('zpopmin', 'z'),
};
const MAX: End = {
  command: 'ZPOPMAX',
  adjective: 'highest',
  highest: true,
  event: keyEvent('zpopmax', 'z'),
};

function writePopped(reply: ReplyWriter, member: Slice, score: number, paired: boolean): void {
  if (paired) reply.array(2);
  reply.bulk(member);
  reply.double(score);
}

/** Pops a member, and writes it with its score. The caller begins the reply. */
function popOne({ db, reply }: Client, key: Slice, entry: EntryRef, end: End): void {
  const { sortedSets } = db.values;
  const { lent } = sortedSets;
  const handle = db.entries.handleOf(entry);
  writePopped(reply, lent, sortedSets.peek(handle, end.highest, lent), false);
  const moved = sortedSets.removePeeked(handle);
  if (moved !== handle) db.entries.setHandle(entry, moved);
  if (sortedSets.sizeOf(moved) > 0) db.commit(key, end.event);
  else db.commitRemoval(entry, end.event);
}

/** Pops members that are there, and writes each with its score. The caller begins the reply. */
function pop(client: Client, entry: EntryRef, end: End, count: number, paired: boolean): void {
  const { db, reply } = client;
  const { sortedSets } = db.values;
  const handle = db.entries.handleOf(entry);
  const first = end.highest ? sortedSets.sizeOf(handle) - count : 0;
  sortedSets.walk(handle, first, count, end.highest, (member, score) =>
    writePopped(reply, member, score, paired),
  );
  db.entries.setHandle(entry, sortedSets.removeRange(handle, first, count));
  db.commitRemoval(entry, end.event, count);
}

function readEnd(args: Args, index: number): End {
  if (args.is(index, 'max')) return MAX;
  if (args.is(index, 'min')) return MIN;
  throw syntaxError();
}

/** Pops from the first key that exists, and returns whether there was one. */
function multiPop(client: Client, { first, stop, end, count }: MultiPop<End>): boolean {
  const { args, db, reply, effects } = client;
  for (let i = first; i < stop; i++) {
    const entry = db.findForWrite(args.at(i), SORTED_SET);
    if (entry === NO_ENTRY) continue;
    const popped = Math.min(count, db.values.sizeOf(entry));
    reply.array(2);
    reply.bulk(args.at(i));
    reply.array(popped);
    pop(client, entry, end, popped, true);
    effects.rewrite(db, [end.command, args.at(i), popped]);
    return true;
  }
  return false;
}

function popCommand(end: End): CommandSpec {
  return defineCommand({
    name: end.command.toLowerCase(),
    summary: `Takes out the members with the ${end.adjective} scores, and lists them.`,
    since: '5.0.0',
    syntax: 'key [count]',
    arity: -2,
    flags: ['write', 'fast'],
    keys: [keyAt(1, 'RW', 'access', 'delete')],
    run(client) {
      const { args, db, reply } = client;
      if (args.count > 3) throw syntaxError();
      const wanted = args.count === 3 ? args.natural(2) : 1;
      const key = args.at(1);
      const entry = db.findForWrite(key, SORTED_SET);
      if (entry === NO_ENTRY || wanted === 0) return reply.array(0);
      if (args.count === 2) {
        reply.array(2);
        return popOne(client, key, entry, end);
      }
      const count = Math.min(wanted, db.values.sizeOf(entry));
      const paired = reply.protocol === 3;
      reply.array(paired ? count : count * 2);
      pop(client, entry, end, count, paired);
    },
  });
}

function blockingPopCommand(end: End, keyWaits: KeyWaits): CommandSpec {
  return defineCommand({
    name: `b${end.command.toLowerCase()}`,
    summary: `Takes out the member with the ${end.adjective} score, waiting for one if need be.`,
    since: '5.0.0',
    syntax: 'key [key ...] timeout',
    arity: -3,
    flags: ['write', 'blocking', 'fast'],
    keys: [keyRange(1, { last: -2 }, 'RW', 'access', 'delete')],
    run(client) {
      const { args, db, reply, effects } = client;
      const deadline = readSecondsTimeout(client, args.count - 1);
      const stop = args.count - 1;
      for (let i = 1; i < stop; i++) {
        const key = args.at(i);
        const entry = db.findForWrite(key, SORTED_SET);
        if (entry === NO_ENTRY) continue;
        reply.array(3);
        reply.bulk(key);
        popOne(client, key, entry, end);
        return effects.rewrite(db, [end.command, key]);
      }
      keyWaits.block(client, { keys: keysIn(args, 1, stop), type: SORTED_SET, deadline });
    },
  });
}

const zmpop = defineCommand({
  name: 'zmpop',
  summary: 'Takes members from one end of the first sorted set that has any.',
  since: '7.0.0',
  syntax: 'numkeys key [key ...] <MIN | MAX> [COUNT count]',
  arity: -4,
  flags: ['write'],
  keys: [countedKeys(1, 'RW', 'access', 'delete')],
  run(client) {
    if (!multiPop(client, readMultiPop(client.args, 1, readEnd))) client.reply.nullArray();
  },
});

function blockingMultiPopCommand(keyWaits: KeyWaits): CommandSpec {
  return defineCommand({
    name: 'bzmpop',
    summary: 'Takes members from the first sorted set that has any, waiting for one if need be.',
    since: '7.0.0',
    syntax: 'timeout numkeys key [key ...] <MIN | MAX> [COUNT count]',
    arity: -5,
    flags: ['write', 'blocking'],
    keys: [countedKeys(2, 'RW', 'access', 'delete')],
    run(client) {
      const request = readMultiPop(client.args, 2, readEnd);
      const deadline = readSecondsTimeout(client, 1);
      if (multiPop(client, request)) return;
      const keys = keysIn(client.args, request.first, request.stop);
      keyWaits.block(client, { keys, type: SORTED_SET, deadline });
    },
  });
}

export function popCommands(keyWaits: KeyWaits): CommandSpec[] {
  return [
    ...[MIN, MAX].flatMap((end) => [popCommand(end), blockingPopCommand(end, keyWaits)]),
    zmpop,
    blockingMultiPopCommand(keyWaits),
  ];
}
