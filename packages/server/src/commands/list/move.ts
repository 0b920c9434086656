import { LIST, NO_ENTRY, type ListEnd, type Ref } from '@tiny-redis/keyspace/internal';
import { readSecondsTimeout } from '../blocking/deadline.ts';
import type { KeyWaits } from '../blocking/key-waits.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { popEvent, pushEvent, putList, readEnd } from './ends.ts';

function startDestination({ args, db }: Client, source: Ref, from: ListEnd): void {
  const { lists } = db.values;
  putList(db, args.at(2), (draft) => {
    draft.list = lists.push(draft.list, 'right', lists.peek(source, from));
  });
}

/** Moves an element and replies with it, or returns false if there is no source. */
function move(client: Client, from: ListEnd, to: ListEnd): boolean {
  const { args, db, reply } = client;
  const source = db.findForWrite(args.at(1), LIST);
  if (source === NO_ENTRY) return false;
  const target = db.findForWrite(args.at(2), LIST);
  const { entries } = db;
  const { lists } = db.values;
  const list = entries.handleOf(source);
  if (target === source) {
    if (from !== to) entries.setHandle(source, lists.rotate(list, from));
    reply.bulk(lists.peek(entries.handleOf(source), to));
  } else {
    // The push may fail, so the element leaves its list only afterwards.
    if (target === NO_ENTRY) startDestination(client, list, from);
    else
      entries.setHandle(target, lists.push(entries.handleOf(target), to, lists.peek(list, from)));
    reply.bulk(lists.peek(list, from));
    lists.drop(list, from, 1);
  }
  db.commit(args.at(2), pushEvent(to), 0);
  db.commitRemoval(source, popEvent(from));
  return true;
}

const lmove = defineCommand({
  name: 'lmove',
  summary: 'Moves an element from one end of a list to one end of another, or of the same.',
  since: '6.2.0',
  syntax: 'source destination <LEFT | RIGHT> <LEFT | RIGHT>',
  arity: 5,
  flags: ['write', 'denyoom'],
  keys: [keyAt(1, 'RW', 'access', 'delete'), keyAt(2, 'RW', 'insert')],
  run(client) {
    if (!move(client, readEnd(client.args, 3), readEnd(client.args, 4))) client.reply.null();
  },
});

const rpoplpush = defineCommand({
  ...lmove,
  name: 'rpoplpush',
  summary: 'Moves the tail of a list to the head of another, or of the same.',
  since: '1.2.0',
  syntax: 'source destination',
  arity: 3,
  run(client) {
    if (!move(client, 'right', 'left')) client.reply.null();
  },
});

export function moveCommands(keyWaits: KeyWaits): CommandSpec[] {
  /** Returns whether an element moved. */
  function moveOrWait(client: Client, from: ListEnd, to: ListEnd): boolean {
    const deadline = readSecondsTimeout(client, client.args.count - 1);
    if (move(client, from, to)) return true;
    if (!client.mayBlock) client.reply.null();
    else keyWaits.block(client, { keys: [client.args.at(1)], type: LIST, deadline });
    return false;
  }

  const blmove = defineCommand({
    ...lmove,
    name: 'blmove',
    summary: 'Moves an element between the ends of lists, and waits for one if there is none.',
    syntax: 'source destination <LEFT | RIGHT> <LEFT | RIGHT> timeout',
    arity: 6,
    flags: ['write', 'denyoom', 'blocking'],
    run(client) {
      const { args, db, effects } = client;
      if (moveOrWait(client, readEnd(args, 3), readEnd(args, 4)) && effects.active) {
        effects.rewrite(db, ['LMOVE', ...args.from(1, 5)]);
      }
    },
  });

  const brpoplpush = defineCommand({
    ...blmove,
    name: 'brpoplpush',
    summary: 'Moves the tail of a list to the head of another, and waits for one if there is none.',
    since: '2.2.0',
    syntax: 'source destination timeout',
    arity: 4,
    run(client) {
      const { args, db, effects } = client;
      if (moveOrWait(client, 'right', 'left') && effects.active) {
        effects.rewrite(db, ['RPOPLPUSH', ...args.from(1, 3)]);
      }
    },
  });

  return [lmove, rpoplpush, blmove, brpoplpush];
}
