import {
  copyOf,
  DELETED,
  keyEvent,
  NO_ENTRY,
  SET,
  type Database,
  type EntryRef,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { commitUpTo, removeNames } from '../dictionary.ts';
import { replyWithMembers } from './read.ts';

const ADDED = keyEvent('sadd', 's');
const REMOVED = keyEvent('srem', 's');
const POPPED = keyEvent('spop', 's');

/** The most members in one of the SREM commands that a pop propagates as. */
const MEMBERS_PER_EFFECT = 1024;
/** Large members end one early, since no reader takes a command of over 2 GB. */
const BYTES_PER_EFFECT = 1024 * 1024;

const sadd = defineCommand({
  name: 'sadd',
  summary: 'Puts members in a set, and counts the new ones.',
  since: '1.0.0',
  syntax: 'key member [member ...]',
  arity: -3,
  flags: ['write', 'denyoom', 'fast'],
  keys: [keyAt(1, 'RW', 'insert')],
  run(client) {
    const { args, db, reply } = client;
    const { sets } = db.values;
    const key = args.at(1);
    let entry = db.findForWrite(key, SET);
    const isNew = entry === NO_ENTRY;
    if (isNew) entry = db.put(key, SET, sets.create(args.at(2), args.count - 2));
    let set = db.entries.handleOf(entry);
    const before = isNew ? 0 : sets.sizeOf(set);
    let i = isNew ? 3 : 2;
    try {
      if (!isNew) set = sets.expect(set, args.count - 2);
      for (; i < args.count; i++) set = sets.add(set, args.at(i));
    } catch (error) {
      db.entries.setHandle(entry, set);
      commitUpTo(client, i, ADDED, sets.sizeOf(set) - before);
      throw error;
    }
    db.entries.setHandle(entry, set);
    const added = sets.sizeOf(set) - before;
    if (added > 0) db.commit(key, ADDED, added);
    reply.integer(added);
  },
});

const srem = defineCommand({
  name: 'srem',
  summary: 'Takes members out of a set, and counts them.',
  since: '1.0.0',
  syntax: 'key member [member ...]',
  arity: -3,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'delete')],
  run: (client) => removeNames(client, SET, REMOVED),
});

function removeMember({ entries, values }: Database, entry: EntryRef, member: Slice): void {
  entries.setHandle(entry, values.sets.remove(entries.handleOf(entry), member));
}

/** The source's events come before the new key's, so they are announced ahead of the change. */
function moveToNewSet(db: Database, source: EntryRef, key: Slice, member: Slice): void {
  const empties = db.values.sizeOf(source) === 1;
  db.commit(db.keyOf(source), REMOVED, 0);
  if (empties) db.commit(db.keyOf(source), DELETED, 0);
  db.put(key, SET, db.values.sets.create(member));
  if (empties) db.remove(source);
  else removeMember(db, source, member);
  db.commit(key, ADDED, 2);
}

const smove = defineCommand({
  name: 'smove',
  summary: 'Takes a member out of one set and puts it in another.',
  since: '1.0.0',
  syntax: 'source destination member',
  arity: 4,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'access', 'delete'), keyAt(2, 'RW', 'insert')],
  run({ args, db, reply }) {
    const { entries } = db;
    const { sets } = db.values;
    const member = args.at(3);
    const source = db.findForWrite(args.at(1), SET);
    const target = db.findForWrite(args.at(2), source === NO_ENTRY ? undefined : SET);
    if (source === NO_ENTRY || !sets.has(entries.handleOf(source), member)) return reply.integer(0);
    if (source === target) return reply.integer(1);
    // Adding comes first, because it may fail, and the member must not be lost.
    if (target === NO_ENTRY) {
      moveToNewSet(db, source, args.at(2), member);
    } else {
      const isNew = !sets.has(entries.handleOf(target), member);
      entries.setHandle(target, sets.add(entries.handleOf(target), member));
      removeMember(db, source, member);
      db.commitRemoval(source, REMOVED);
      if (isNew) db.commit(args.at(2), ADDED);
    }
    reply.integer(1);
  },
});

function popOne({ args, db, reply, effects }: Client): void {
  const entry = db.findForWrite(args.at(1), SET);
  if (entry === NO_ENTRY) return reply.null();
  const member = db.values.sets.pick(db.entries.handleOf(entry));
  reply.bulk(member);
  if (effects.active) effects.rewrite(db, ['SREM', args.at(1), member]);
  removeMember(db, entry, member);
  db.commitRemoval(entry, POPPED);
}

function popAll(client: Client, entry: EntryRef): void {
  const { args, db, effects } = client;
  replyWithMembers(client, db.entries.handleOf(entry));
  db.commit(args.at(1), POPPED, db.values.sizeOf(entry));
  db.remove(entry);
  db.commit(args.at(1), DELETED, 0);
  effects.rewrite(db, ['DEL', args.at(1)]);
}

function popSome({ args, db, reply, effects }: Client, entry: EntryRef, count: number): void {
  const unsent: Slice[] = [];
  const propagate = (): void => effects.rewrite(db, ['SREM', args.at(1), ...unsent.splice(0)]);
  let popped = 0;
  let bytes = 0;
  reply.set(count);
  try {
    while (popped < count) {
      const member = db.values.sets.pick(db.entries.handleOf(entry));
      reply.bulk(member);
      if (effects.active) {
        unsent.push(copyOf(member));
        bytes += member.length;
      }
      removeMember(db, entry, member);
      popped++;
      if (unsent.length < MEMBERS_PER_EFFECT && bytes < BYTES_PER_EFFECT) continue;
      propagate();
      bytes = 0;
    }
  } finally {
    if (popped > 0) db.commit(args.at(1), POPPED, popped);
    if (unsent.length > 0) propagate();
  }
}

const spop = defineCommand({
  name: 'spop',
  summary: 'Takes random members out of a set, and returns them.',
  since: '1.0.0',
  syntax: 'key [count]',
  arity: -2,
  flags: ['write', 'fast'],
  tips: ['nondeterministic_output'],
  keys: [keyAt(1, 'RW', 'access', 'delete')],
  run(client) {
    const { args, db, reply } = client;
    if (args.count === 2) return popOne(client);
    if (args.count > 3) throw syntaxError();
    const count = args.natural(2);
    const entry = db.findForWrite(args.at(1), SET);
    if (entry === NO_ENTRY) reply.set(0);
    else if (count >= db.values.sizeOf(entry)) popAll(client, entry);
    else popSome(client, entry, count);
  },
});

export const writeCommands: readonly CommandSpec[] = [sadd, srem, smove, spop];
