import { LIST, NO_ENTRY, type ListEnd } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { pushEvent } from './ends.ts';

function startList({ args, db, reply }: Client, end: ListEnd): void {
  const { lists } = db.values;
  let list = lists.create();
  // `putList` would make a closure for every new list.
  try {
    list = lists.pushAll(list, end, args, 2, args.count);
  } catch (error) {
    lists.free(list);
    throw error;
  }
  db.put(args.at(1), LIST, list);
  db.commit(args.at(1), pushEvent(end), args.count - 2);
  reply.integer(args.count - 2);
}

function push(client: Client, end: ListEnd, mayCreate: boolean): void {
  const { args, db, reply } = client;
  const key = args.at(1);
  const entry = db.findForWrite(key, LIST);
  if (entry === NO_ENTRY) return mayCreate ? startList(client, end) : reply.integer(0);
  const { lists } = db.values;
  const old = db.entries.handleOf(entry);
  const list =
    args.count === 3
      ? lists.push(old, end, args.at(2))
      : lists.pushAll(old, end, args, 2, args.count);
  if (list !== old) db.entries.setHandle(entry, list);
  db.commit(key, pushEvent(end), args.count - 2);
  reply.integer(lists.sizeOf(list));
}

const lpush = defineCommand({
  name: 'lpush',
  summary: 'Adds elements to the head of a list, one after another.',
  since: '1.0.0',
  syntax: 'key element [element ...]',
  arity: -3,
  flags: ['write', 'denyoom', 'fast'],
  keys: [keyAt(1, 'RW', 'insert')],
  run: (client) => push(client, 'left', true),
});

const rpush = defineCommand({
  ...lpush,
  name: 'rpush',
  summary: 'Adds elements to the tail of a list.',
  run: (client) => push(client, 'right', true),
});

const lpushx = defineCommand({
  ...lpush,
  name: 'lpushx',
  summary: 'Adds elements to the head of a list that exists already.',
  since: '2.2.0',
  run: (client) => push(client, 'left', false),
});

const rpushx = defineCommand({
  ...lpushx,
  name: 'rpushx',
  summary: 'Adds elements to the tail of a list that exists already.',
  run: (client) => push(client, 'right', false),
});

export const pushCommands: readonly CommandSpec[] = [lpush, rpush, lpushx, rpushx];
