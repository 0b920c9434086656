import {
  DELETED,
  equalSlices,
  keyEvent,
  NO_ENTRY,
  type Database,
  type Slice,
  type ValueType,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import type { Dispatcher } from '../../core/dispatch/dispatcher.ts';
import { CommandError, noSuchKey, syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt, keysFrom } from '../../core/dispatch/key-specs.ts';
import { readDatabase, refuseInCluster } from './database.ts';

const RENAMED_FROM = keyEvent('rename_from', 'g');
const RENAMED_TO = keyEvent('rename_to', 'g');
const MOVED_FROM = keyEvent('move_from', 'g');
const MOVED_TO = keyEvent('move_to', 'g');
const COPIED_TO = keyEvent('copy_to', 'g');

const SAME_OBJECT = 'ERR source and destination objects are the same';

const overKeys = {
  syntax: 'key [key ...]',
  arity: -2,
  tips: ['request_policy:multi_shard', 'response_policy:agg_sum'],
} as const;

const del = defineCommand({
  ...overKeys,
  name: 'del',
  summary: 'Deletes keys. The memory of a large value is freed between later requests.',
  since: '1.0.0',
  flags: ['write'],
  keys: [keysFrom(1, 'RM', 'delete')],
  run({ args, db, reply }) {
    let deleted = 0;
    for (let i = 1; i < args.count; i++) {
      const entry = db.find(args.at(i));
      if (entry === NO_ENTRY) continue;
      db.remove(entry);
      db.commit(args.at(i), DELETED);
      deleted++;
    }
    reply.integer(deleted);
  },
});

const unlink = defineCommand({ ...del, name: 'unlink', since: '4.0.0', flags: ['write', 'fast'] });

function countKeys({ args, db, reply }: Client, lookup: 'peek' | 'read'): void {
  let found = 0;
  for (let i = 1; i < args.count; i++) if (db[lookup](args.at(i)) !== NO_ENTRY) found++;
  reply.integer(found);
}

const exists = defineCommand({
  ...overKeys,
  name: 'exists',
  summary: 'Counts how many of the keys exist.',
  since: '1.0.0',
  flags: ['readonly', 'fast'],
  keys: [keysFrom(1, 'RO')],
  run: (client) => countKeys(client, 'peek'),
});

const touch = defineCommand({
  ...exists,
  name: 'touch',
  summary: 'Marks keys as just used, and counts those that exist.',
  since: '3.2.1',
  run: (client) => countKeys(client, 'read'),
});

const type = defineCommand({
  name: 'type',
  summary: "Names the type of a key's value.",
  since: '1.0.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: [keyAt(1, 'RO')],
  run({ args, db, reply }) {
    const entry = db.peek(args.at(1));
    reply.simple(entry === NO_ENTRY ? 'none' : db.values.typeNameOf(entry));
  },
});

function typeToReplace(db: Database, key: Slice): ValueType | undefined {
  const entry = db.findForWrite(key);
  return entry === NO_ENTRY ? undefined : db.entries.typeOf(entry);
}

/** Returns whether the value moved. */
function renameKey({ args, db }: Client, overwrite: boolean): boolean {
  const [from, to] = [args.at(1), args.at(2)];
  const entry = db.findForWrite(from);
  if (entry === NO_ENTRY) throw noSuchKey();
  if (equalSlices(from, to)) return false;
  const replaced = typeToReplace(db, to);
  if (replaced !== undefined && !overwrite) return false;
  const type = db.entries.typeOf(entry);
  db.move(entry, db, to);
  db.commit(from, RENAMED_FROM, 0);
  db.commit(to, RENAMED_TO);
  if (replaced !== undefined) db.announceOverwrite(to, replaced, type);
  return true;
}

const rename = defineCommand({
  name: 'rename',
  summary: 'Gives a value another key, whatever that held.',
  since: '1.0.0',
  syntax: 'key newkey',
  arity: 3,
  flags: ['write'],
  keys: [keyAt(1, 'RW', 'access', 'delete'), keyAt(2, 'OW', 'update')],
  run(client) {
    renameKey(client, true);
    client.reply.ok();
  },
});

const renamenx = defineCommand({
  ...rename,
  name: 'renamenx',
  summary: 'Gives a value another key, unless that exists.',
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'access', 'delete'), keyAt(2, 'OW', 'insert')],
  run: (client) => client.reply.integer(renameKey(client, false) ? 1 : 0),
});

/** Commands for keys of any type. */
export function keyCommands(databases: readonly Database[], dispatcher: Dispatcher): CommandSpec[] {
  const move = defineCommand({
    name: 'move',
    summary: 'Moves a key to another database, unless it exists there.',
    since: '1.0.0',
    syntax: 'key db',
    arity: 3,
    flags: ['write', 'fast'],
    keys: [keyAt(1, 'RW', 'access', 'update')],
    run({ args, db, reply }) {
      refuseInCluster(dispatcher, 'MOVE');
      const target = readDatabase(databases, args, 2);
      if (target === db) throw new CommandError(SAME_OBJECT);
      const key = args.at(1);
      const entry = db.findForWrite(key);
      if (entry === NO_ENTRY || target.findForWrite(key) !== NO_ENTRY) return reply.integer(0);
      db.move(entry, target, key);
      db.commit(key, MOVED_FROM, 0);
      target.commit(key, MOVED_TO);
      reply.integer(1);
    },
  });

  const copy = defineCommand({
    name: 'copy',
    summary: 'Copies a value and its expiry to another key.',
    since: '6.2.0',
    syntax: 'source destination [DB destination-db] [REPLACE]',
    arity: -3,
    flags: ['write', 'denyoom'],
    keys: [keyAt(1, 'RO', 'access'), keyAt(2, 'OW', 'update')],
    run({ args, db, reply }) {
      let target = db;
      let replace = false;
      for (let i = 3; i < args.count; i++) {
        if (args.is(i, 'replace')) replace = true;
        else if (args.is(i, 'db') && i + 1 < args.count)
          target = readDatabase(databases, args, ++i);
        else throw syntaxError();
      }
      const [from, to] = [args.at(1), args.at(2)];
      if (target === db && equalSlices(from, to)) throw new CommandError(SAME_OBJECT);
      const entry = db.read(from);
      if (entry === NO_ENTRY) return reply.integer(0);
      const replaced = typeToReplace(target, to);
      if (replaced !== undefined && !replace) return reply.integer(0);
      db.copy(entry, target, to);
      target.commit(to, COPIED_TO);
      if (replaced !== undefined) target.announceOverwrite(to, replaced, db.entries.typeOf(entry));
      reply.integer(1);
    },
  });

  return [del, unlink, exists, touch, type, rename, renamenx, move, copy];
}
