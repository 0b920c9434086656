import {
  LIST,
  NO_ENTRY,
  type EntryRef,
  type ListEnd,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { readSecondsTimeout } from '../blocking/deadline.ts';
import { keysIn, type KeyWaits } from '../blocking/key-waits.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { arityError } from '../../core/dispatch/errors.ts';
import { countedKeys, keyAt, keyRange } from '../../core/dispatch/key-specs.ts';
import { readMultiPop, type MultiPop } from '../multi-pop.ts';
import { popEvent, readEnd } from './ends.ts';

const POP_NAMES = { left: 'LPOP', right: 'RPOP' } as const;

function takeOne({ db, reply }: Client, key: Slice, entry: EntryRef, end: ListEnd): void {
  const { lists } = db.values;
  const list = db.entries.handleOf(entry);
  reply.bulk(lists.peek(list, end));
  lists.drop(list, end, 1);
  if (lists.sizeOf(list) > 0) db.commit(key, popEvent(end));
  else db.commitRemoval(entry, popEvent(end));
}

/** Replies with an array of up to `wanted` elements, and returns how many it took. */
function takeMany({ db, reply }: Client, entry: EntryRef, end: ListEnd, wanted: number): number {
  const { lists } = db.values;
  const list = db.entries.handleOf(entry);
  const length = lists.sizeOf(list);
  const count = Math.min(wanted, length);
  reply.array(count);
  if (count === 0) return 0;
  const cursor = lists.seek(list, end === 'left' ? 0 : length);
  for (let i = 0; i < count; i++) reply.bulk(end === 'left' ? cursor.next() : cursor.previous());
  lists.drop(list, end, count);
  db.commitRemoval(entry, popEvent(end), count);
  return count;
}

function pop(client: Client, end: ListEnd): void {
  const { args, db, reply } = client;
  if (args.count > 3) throw arityError(POP_NAMES[end].toLowerCase());
  const count = args.count === 3 ? args.natural(2) : undefined;
  const key = args.at(1);
  const entry = db.findForWrite(key, LIST);
  if (entry === NO_ENTRY) return count === undefined ? reply.null() : reply.nullArray();
  if (count === undefined) takeOne(client, key, entry, end);
  else takeMany(client, entry, end, count);
}

/** Pops from the first of the lists that exists, and returns whether one does. */
function popFirst(client: Client, { first, stop, end, count }: MultiPop<ListEnd>): boolean {
  const { args, db, reply, effects } = client;
  for (let i = first; i < stop; i++) {
    const key = args.at(i);
    const entry = db.findForWrite(key, LIST);
    if (entry === NO_ENTRY) continue;
    reply.array(2);
    reply.bulk(key);
    const taken = takeMany(client, entry, end, count);
    if (effects.active) effects.rewrite(db, [POP_NAMES[end], key, taken]);
    return true;
  }
  return false;
}

const lpop = defineCommand({
  name: 'lpop',
  summary: 'Takes elements from the head of a list.',
  since: '1.0.0',
  syntax: 'key [count]',
  arity: -2,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'access', 'delete')],
  run: (client) => pop(client, 'left'),
});

const rpop = defineCommand({
  ...lpop,
  name: 'rpop',
  summary: 'Takes elements from the tail of a list.',
  run: (client) => pop(client, 'right'),
});

const lmpop = defineCommand({
  name: 'lmpop',
  summary: 'Takes elements from one end of the first list that exists.',
  since: '7.0.0',
  syntax: 'numkeys key [key ...] <LEFT | RIGHT> [COUNT count]',
  arity: -4,
  flags: ['write'],
  keys: [countedKeys(1, 'RW', 'access', 'delete')],
  run(client) {
    if (!popFirst(client, readMultiPop(client.args, 1, readEnd))) client.reply.nullArray();
  },
});

export function popCommands(keyWaits: KeyWaits): CommandSpec[] {
  function popOrWait(client: Client, end: ListEnd): void {
    const { args, db, reply, effects } = client;
    const stop = args.count - 1;
    const deadline = readSecondsTimeout(client, stop);
    for (let i = 1; i < stop; i++) {
      const key = args.at(i);
      const entry = db.findForWrite(key, LIST);
      if (entry === NO_ENTRY) continue;
      reply.array(2);
      reply.bulk(key);
      takeOne(client, key, entry, end);
      if (effects.active) effects.rewrite(db, [POP_NAMES[end], key]);
      return;
    }
    keyWaits.block(client, { keys: keysIn(args, 1, stop), type: LIST, deadline });
  }

  const blpop = defineCommand({
    name: 'blpop',
    summary: 'Takes the head of the first list that exists, and waits for one if none does.',
    since: '2.0.0',
    syntax: 'key [key ...] timeout',
    arity: -3,
    flags: ['write', 'blocking'],
    keys: [keyRange(1, { last: -2 }, 'RW', 'access', 'delete')],
    run: (client) => popOrWait(client, 'left'),
  });

  const brpop = defineCommand({
    ...blpop,
    name: 'brpop',
    summary: 'Takes the tail of the first list that exists, and waits for one if none does.',
    run: (client) => popOrWait(client, 'right'),
  });

  const blmpop = defineCommand({
    name: 'blmpop',
    summary: 'Takes elements from the first list that exists, and waits for one if none does.',
    since: '7.0.0',
    syntax: 'timeout numkeys key [key ...] <LEFT | RIGHT> [COUNT count]',
    arity: -5,
    flags: ['write', 'blocking'],
    keys: [countedKeys(2, 'RW', 'access', 'delete')],
    run(client) {
      const request = readMultiPop(client.args, 2, readEnd);
      const deadline = readSecondsTimeout(client, 1);
      if (popFirst(client, request)) return;
      const keys = keysIn(client.args, request.first, request.stop);
      keyWaits.block(client, { keys, type: LIST, deadline });
    },
  });

  return [lpop, rpop, lmpop, blpop, brpop, blmpop];
}
