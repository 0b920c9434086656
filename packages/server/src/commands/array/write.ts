import {
  INDEX_LIMIT,
  keyEvent,
  NO_ENTRY,
  stepIndex,
  wrapIndex,
  type ArrayIndex,
  type Arrays,
  type KeyEvent,
  type Ref,
} from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import type { Client } from '../../core/dispatch/client.ts';
import type { CommandSpec } from '../../core/dispatch/command.ts';
import { arityError, CommandError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { checkIndexes, indexAt, placeAt, replyIndex, type ArrayType } from './keys.ts';

const SET = keyEvent('arset', 'a');
const MANY_SET = keyEvent('armset', 'a');
const INSERTED = keyEvent('arinsert', 'a');
const RING_INSERTED = keyEvent('arring', 'a');
const SOUGHT = keyEvent('arseek', 'a');
const DELETED = keyEvent('ardel', 'a');
const RANGE_DELETED = keyEvent('ardelrange', 'a');

/** Changes the key's array, which is made if need be. `edit` changes all or nothing. */
function change(client: Client, type: ArrayType, edit: (array: Ref) => ArrayIndex): ArrayIndex {
  const { args, db } = client;
  const entry = db.findForWrite(args.at(1), type.id);
  if (entry !== NO_ENTRY) return edit(db.entries.handleOf(entry));
  let result: ArrayIndex = 0;
  const created = type.store.build((array) => (result = edit(array)));
  db.put(args.at(1), type.id, created);
  return result;
}

function finish(client: Client, event: KeyEvent, changes: number, result: ArrayIndex): void {
  client.db.commit(client.args.at(1), event, changes);
  replyIndex(client, result);
}

/** Sets the arguments from `first` on at consecutive indexes, and returns how many were new. */
function setRun(arrays: Arrays, array: Ref, start: ArrayIndex, args: Args, first: number): number {
  const before = arrays.sizeOf(array);
  const count = args.count - first;
  if (count === 1) arrays.set(array, start, args.at(first));
  else {
    arrays.setAll(
      array,
      count,
      (i) => stepIndex(start, i),
      (i) => args.at(first + i),
    );
  }
  return arrays.sizeOf(array) - before;
}

function overflows(start: ArrayIndex, count: number): boolean {
  return typeof start === 'bigint' && stepIndex(start, count) > INDEX_LIMIT;
}

function arset(client: Client, type: ArrayType): void {
  const { args } = client;
  const start = indexAt(args, 2);
  if (overflows(start, args.count - 3)) throw new CommandError('ERR array index overflow');
  const added = change(client, type, (array) => setRun(type.store, array, start, args, 3));
  finish(client, SET, args.count - 3, added);
}

function armset(client: Client, type: ArrayType): void {
  const { args } = client;
  const arrays = type.store;
  if (args.count % 2 !== 0) throw arityError('armset');
  checkIndexes(args, 2);
  const pairs = args.count / 2 - 1;
  const added = change(client, type, (array) => {
    const before = arrays.sizeOf(array);
    arrays.setAll(
      array,
      pairs,
      (i) => indexAt(args, 2 + i * 2),
      (i) => args.at(3 + i * 2),
    );
    return arrays.sizeOf(array) - before;
  });
  finish(client, MANY_SET, pairs, added);
}

function arinsert(client: Client, type: ArrayType): void {
  const { args } = client;
  const arrays = type.store;
  const count = args.count - 2;
  const last = change(client, type, (array) => {
    const start = arrays.insertIndexOf(array);
    if (overflows(start, count)) throw new CommandError('ERR insert index overflow');
    setRun(arrays, array, start, args, 2);
    arrays.setInsertIndex(array, stepIndex(start, count));
    return stepIndex(start, count - 1);
  });
  finish(client, INSERTED, count, last);
}

/** Whether an array is too long for a ring, or has wrapped around as a shorter one. */
function needsUnrolling(arrays: Arrays, array: Ref, size: ArrayIndex): boolean {
  const length = arrays.lengthOf(array);
  const next = arrays.insertIndexOf(array);
  return length > size || (length < size && next > 0 && next < length);
}

/** Copies up to `size` of a ring's newest elements, back to its first gap, oldest first. */
function unroll(arrays: Arrays, ring: Ref, size: ArrayIndex, into: Ref): void {
  const length = arrays.lengthOf(ring);
  const next = arrays.insertIndexOf(ring);
  const before = (index: ArrayIndex): ArrayIndex => stepIndex(index > 0 ? index : length, -1);
  const newest = wrapIndex(before(next), length);
  let kept = 0;
  for (let at = newest; kept < size && kept < length && arrays.get(ring, at); at = before(at)) {
    kept++;
  }
  for (let at = newest, to = kept - 1; to >= 0; at = before(at), to--) {
    const element = arrays.get(ring, at);
    if (element !== undefined) arrays.set(into, to, element);
  }
  arrays.setInsertIndex(into, kept);
}

function fillRing(arrays: Arrays, ring: Ref, size: ArrayIndex, args: Args): void {
  const start = wrapIndex(arrays.insertIndexOf(ring), size);
  const count = args.count - 3;
  if (count === 1) arrays.set(ring, start, args.at(3));
  else
    arrays.setAll(
      ring,
      count,
      (i) => wrapIndex(stepIndex(start, i), size),
      (i) => args.at(3 + i),
    );
  arrays.setInsertIndex(ring, stepIndex(wrapIndex(stepIndex(start, count - 1), size), 1));
}

function arring(client: Client, type: ArrayType): void {
  const { args } = client;
  const arrays = type.store;
  const size = args.int64(2, 'ERR invalid size');
  if (size <= 0) throw new CommandError('ERR size must be positive');
  const last = change(client, type, (ring) => {
    if (needsUnrolling(arrays, ring, size)) {
      arrays.rebuild(ring, (fresh) => {
        unroll(arrays, ring, size, fresh);
        fillRing(arrays, fresh, size, args);
      });
    } else {
      fillRing(arrays, ring, size, args);
    }
    return stepIndex(arrays.insertIndexOf(ring), -1);
  });
  finish(client, RING_INSERTED, args.count - 3, last);
}

function arseek(client: Client, type: ArrayType): void {
  const { args, db, reply } = client;
  const index = placeAt(args, 2);
  const entry = db.findForWrite(args.at(1), type.id);
  if (entry === NO_ENTRY) return reply.integer(0);
  type.store.setInsertIndex(db.entries.handleOf(entry), index);
  finish(client, SOUGHT, 1, 1);
}

/** Deletes ranges that are given by `width` arguments each. */
function remove({ args, db, reply }: Client, type: ArrayType, width: 1 | 2): void {
  if (args.count % width !== 0) throw arityError('ardelrange');
  checkIndexes(args, 1);
  const entry = db.findForWrite(args.at(1), type.id);
  if (entry === NO_ENTRY) return reply.integer(0);
  const array = db.entries.handleOf(entry);
  let deleted = 0;
  for (let at = 2; at < args.count; at += width) {
    deleted += type.store.delete(array, indexAt(args, at), indexAt(args, at + width - 1));
  }
  if (deleted > 0) db.commitRemoval(entry, width === 1 ? DELETED : RANGE_DELETED, deleted);
  reply.integer(deleted);
}

export function writeCommands(type: ArrayType): CommandSpec[] {
  const writes = {
    since: '8.8.0',
    flags: ['write', 'denyoom', 'fast'],
    keys: [keyAt(1, 'RW', 'update')],
  } as const;
  const deletes = { since: '8.8.0', keys: [keyAt(1, 'RW', 'delete')] };
  return [
    {
      ...writes,
      name: 'arset',
      summary: 'Sets elements of an array, from an index on.',
      syntax: 'key index value [value ...]',
      arity: -4,
      run: (client) => arset(client, type),
    },
    {
      ...writes,
      name: 'armset',
      summary: 'Sets elements of an array, each at its own index.',
      syntax: 'key index value [index value ...]',
      arity: -4,
      run: (client) => armset(client, type),
    },
    {
      ...writes,
      name: 'arinsert',
      summary: "Sets elements at an array's insert index, and moves that past them.",
      syntax: 'key value [value ...]',
      arity: -3,
      run: (client) => arinsert(client, type),
    },
    {
      ...writes,
      name: 'arring',
      summary: 'Inserts into an array that keeps only its newest elements, as a ring.',
      syntax: 'key size value [value ...]',
      arity: -4,
      flags: ['write', 'denyoom'],
      run: (client) => arring(client, type),
    },
    {
      ...writes,
      name: 'arseek',
      summary: "Moves an array's insert index.",
      syntax: 'key index',
      arity: 3,
      flags: ['write', 'fast'],
      run: (client) => arseek(client, type),
    },
    {
      ...deletes,
      name: 'ardel',
      summary: 'Empties some indexes of an array.',
      syntax: 'key index [index ...]',
      arity: -3,
      flags: ['write', 'fast'],
      run: (client) => remove(client, type, 1),
    },
    {
      ...deletes,
      name: 'ardelrange',
      summary: 'Empties ranges of an array.',
      syntax: 'key start end [start end ...]',
      arity: -4,
      flags: ['write'],
      run: (client) => remove(client, type, 2),
    },
  ];
}
