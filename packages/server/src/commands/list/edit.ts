import {
  keyEvent,
  LIST,
  MAX_INT64,
  NO_ENTRY,
  type Database,
  type EntryRef,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, noSuchKey, syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { rangeLength, rangeStart, resolveIndex } from './indexes.ts';

const INSERTED = keyEvent('linsert', 'l');
const REPLACED = keyEvent('lset', 'l');
const REMOVED = keyEvent('lrem', 'l');
const TRIMMED = keyEvent('ltrim', 'l');

function anticipate({ entries, values }: Database, entry: EntryRef, element: Slice): Ref {
  const list = values.lists.anticipate(entries.handleOf(entry), element);
  entries.setHandle(entry, list);
  return list;
}

const linsert = defineCommand({
  name: 'linsert',
  summary: 'Adds an element to a list, next to the first that equals the pivot.',
  since: '2.2.0',
  syntax: 'key <BEFORE | AFTER> pivot element',
  arity: 5,
  flags: ['write', 'denyoom'],
  keys: [keyAt(1, 'RW', 'insert')],
  run({ args, db, reply }) {
    if (!args.is(2, 'before') && !args.is(2, 'after')) throw syntaxError();
    const side = args.is(2, 'before') ? 'left' : 'right';
    const entry = db.findForWrite(args.at(1), LIST);
    if (entry === NO_ENTRY) return reply.integer(0);
    const list = anticipate(db, entry, args.at(4));
    if (!db.values.lists.insertBeside(list, args.at(3), side, args.at(4))) return reply.integer(-1);
    db.commit(args.at(1), INSERTED);
    reply.integer(db.values.sizeOf(entry));
  },
});

const lset = defineCommand({
  name: 'lset',
  summary: 'Replaces the element at an index of a list.',
  since: '1.0.0',
  syntax: 'key index element',
  arity: 4,
  flags: ['write', 'denyoom'],
  keys: [keyAt(1, 'RW', 'update')],
  run({ args, db, reply }) {
    const entry = db.findForWrite(args.at(1), LIST);
    if (entry === NO_ENTRY) throw noSuchKey();
    const index = resolveIndex(args.integer(2), db.values.sizeOf(entry));
    // In Redis the encoding changes even if the index then turns out to be missing.
    const list = anticipate(db, entry, args.at(3));
    if (index < 0) throw new CommandError('ERR index out of range');
    db.values.lists.set(list, index, args.at(3));
    db.commit(args.at(1), REPLACED);
    reply.ok();
  },
});

const lrem = defineCommand({
  name: 'lrem',
  summary: 'Removes equal elements from a list: from the tail for a negative count, all for 0.',
  since: '1.0.0',
  syntax: 'key count element',
  arity: 4,
  flags: ['write'],
  keys: [keyAt(1, 'RW', 'delete')],
  run({ args, db, reply, release, replaying }) {
    const count =
      release.has('7.4') && !replaying ? args.integerIn(2, -MAX_INT64, MAX_INT64) : args.integer(2);
    const entry = db.findForWrite(args.at(1), LIST);
    if (entry === NO_ENTRY) return reply.integer(0);
    const list = db.entries.handleOf(entry);
    const limit = Math.abs(count) || Infinity;
    const from = count < 0 ? 'right' : 'left';
    const removed = db.values.lists.removeEqual(list, args.at(3), limit, from);
    if (removed > 0) db.commitRemoval(entry, REMOVED, removed);
    reply.integer(removed);
  },
});

const ltrim = defineCommand({
  ...lrem,
  name: 'ltrim',
  summary: 'Keeps only the elements of a list between two indexes, both included.',
  syntax: 'key start stop',
  run({ args, db, reply }) {
    const start = args.integer(2);
    const stop = args.integer(3);
    const entry = db.findForWrite(args.at(1), LIST);
    if (entry === NO_ENTRY) return reply.ok();
    const { lists } = db.values;
    const list = db.entries.handleOf(entry);
    const length = lists.sizeOf(list);
    const first = rangeStart(start, length);
    const kept = rangeLength(first, stop, length);
    lists.drop(list, 'left', first);
    lists.drop(list, 'right', length - first - kept);
    db.commitRemoval(entry, TRIMMED, length - kept);
    reply.ok();
  },
});

export const editCommands: readonly CommandSpec[] = [linsert, lset, lrem, ltrim];
