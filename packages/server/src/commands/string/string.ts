import {
  NO_ENTRY,
  NO_EXPIRY,
  STRING,
  WrongTypeError,
  type EntryRef,
  type Int64,
  type KeyspaceStats,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { keyAt, type KeyFlag } from '../../core/dispatch/key-specs.ts';
import { EXPIRY_SET, STRING_SET } from '../events.ts';
import {
  clearExpiry,
  EX,
  expireAt,
  expireUnstored,
  PX,
  readPositiveTime,
  TIME_SYNTAX,
  type TimeForm,
} from '../expiry-time.ts';
import { deleteKey, propagateSet } from '../rewrite.ts';
import { COMPARISON_SYNTAX, comparisonAt, passes } from './comparison.ts';
import { expiryToStore, readStringOptions, type StringOptions } from './string-options.ts';

function replyWithValue({ db, reply }: Client, entry: EntryRef): void {
  if (entry === NO_ENTRY) reply.null();
  else reply.bulk(db.stringOf(entry));
}

function store({ args, db, effects }: Client, key: Slice, value: Slice, expiry: Int64): void {
  db.setString(key, value, expiry);
  db.commit(key, STRING_SET);
  if (expiry < 0) return;
  db.commit(key, EXPIRY_SET, 0);
  if (!effects.active || (args.count === 5 && args.is(3, 'pxat'))) return;
  effects.rewrite(db, ['SET', key, value, 'PXAT', expiry]);
}

/** Whether what SET's key holds lets it store. */
function permits({ args, db }: Client, options: StringOptions): boolean {
  const { condition, comparison, operandIndex } = options;
  if (condition === undefined && comparison === undefined) return true;
  const entry = db.findForWrite(args.at(1));
  if (condition !== undefined && (entry === NO_ENTRY) !== (condition === 'nx')) return false;
  if (comparison === undefined) return true;
  if (entry === NO_ENTRY) return !comparison.wantsEqual;
  if (db.entries.typeOf(entry) !== STRING) throw new WrongTypeError();
  return passes(db.stringOf(entry), comparison, args, operandIndex);
}

function setWithOptions(client: Client, stats: KeyspaceStats): void {
  const { args, db, reply, effects } = client;
  const options = readStringOptions(client, 'set', 3);
  const { get, comparison } = options;
  const expiry = expiryToStore(client, options);
  const key = args.at(1);
  // The reply waits for the comparison, which may fail.
  const old = get ? db.read(key, STRING) : NO_ENTRY;
  const stores = permits(client, options);
  if (get || !stores) replyWithValue(client, old);
  if (!stores) return;
  if (expiry >= 0 && db.hasPassed(expiry) && client.release.has('8.8')) {
    expireUnstored(client, key, stats);
  } else {
    store(client, key, args.at(2), expiry);
    if (expiry < 0 && comparison !== undefined) propagateSet(client, key, args.at(2), expiry);
    else if (expiry < 0 && get && effects.active) effects.rewrite(db, withoutGet(args));
  }
  if (!get) reply.ok();
}

function accessOfSet(args: Args): KeyFlag[] {
  let compares = false;
  for (let i = 3; i < args.count; i++) {
    if (args.is(i, 'get')) return ['RW', 'access', 'update'];
    compares ||= comparisonAt(args, i) !== undefined;
  }
  return [compares ? 'RW' : 'OW', 'update'];
}

/** A SET whose options take no values, with each of them once, and GET not at all. */
function withoutGet(args: Args): Slice[] {
  const options = new Map<string, Slice>();
  for (let i = 3; i < args.count; i++) options.set(args.keyword(i), args.at(i));
  options.delete('get');
  return [...args.from(0, 3), ...options.values()];
}

const get = defineCommand({
  name: 'get',
  summary: 'Returns the string under a key.',
  since: '1.0.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: [keyAt(1, 'RO', 'access')],
  run(client) {
    replyWithValue(client, client.db.read(client.args.at(1), STRING));
  },
});

export function setCommand(stats: KeyspaceStats): CommandSpec {
  return defineCommand({
    name: 'set',
    summary: 'Stores a string under a key, whatever that held.',
    since: '1.0.0',
    syntax: `key value [NX | XX | ${COMPARISON_SYNTAX}] [GET] [${TIME_SYNTAX} | KEEPTTL]`,
    arity: -3,
    flags: ['write', 'denyoom'],
    keys: [keyAt(1, 'RW', 'access', 'update', 'variable_flags')],
    findKeys: (args) => [{ index: 1, flags: accessOfSet(args) }],
    run(client) {
      const { args } = client;
      if (args.count > 3) return setWithOptions(client, stats);
      store(client, args.at(1), args.at(2), NO_EXPIRY);
      client.reply.ok();
    },
  });
}

const setnx = defineCommand({
  name: 'setnx',
  summary: 'Stores a string unless the key exists.',
  since: '1.0.0',
  syntax: 'key value',
  arity: 3,
  flags: ['write', 'denyoom', 'fast'],
  keys: [keyAt(1, 'OW', 'insert')],
  run(client) {
    const { args, db, reply } = client;
    if (db.findForWrite(args.at(1)) !== NO_ENTRY) return reply.integer(0);
    store(client, args.at(1), args.at(2), NO_EXPIRY);
    reply.integer(1);
  },
});

function setWithExpiry(name: string, since: string, unit: string, form: TimeForm): CommandSpec {
  return defineCommand({
    name,
    summary: `Stores a string that expires after a number of ${unit}.`,
    since,
    syntax: `key ${unit} value`,
    arity: 4,
    flags: ['write', 'denyoom'],
    keys: [keyAt(1, 'OW', 'update')],
    run(client) {
      store(client, client.args.at(1), client.args.at(3), readPositiveTime(client, 2, form));
      client.reply.ok();
    },
  });
}

const getset = defineCommand({
  name: 'getset',
  summary: 'Stores a string and returns the one before it.',
  since: '1.0.0',
  syntax: 'key value',
  arity: 3,
  flags: ['write', 'denyoom', 'fast'],
  keys: [keyAt(1, 'RW', 'access', 'update')],
  run(client) {
    const { args, db, effects } = client;
    replyWithValue(client, db.read(args.at(1), STRING));
    store(client, args.at(1), args.at(2), NO_EXPIRY);
    effects.rewrite(db, ['SET', args.at(1), args.at(2)]);
  },
});

const getdel = defineCommand({
  name: 'getdel',
  summary: 'Returns a string and deletes its key.',
  since: '6.2.0',
  syntax: 'key',
  arity: 2,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'access', 'delete')],
  run(client) {
    const key = client.args.at(1);
    const entry = client.db.read(key, STRING);
    replyWithValue(client, entry);
    if (entry !== NO_ENTRY) deleteKey(client, entry, key);
  },
});

const getex = defineCommand({
  name: 'getex',
  summary: 'Returns a string and changes its expiry.',
  since: '6.2.0',
  syntax: `key [${TIME_SYNTAX} | PERSIST]`,
  arity: -2,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'access', 'update')],
  run(client) {
    const { args, db, reply, effects } = client;
    const { expiry: form, timeIndex } = readStringOptions(client, 'getex', 2);
    const key = args.at(1);
    if (db.read(key, STRING) === NO_ENTRY) return reply.null();
    const time = typeof form === 'object' ? readPositiveTime(client, timeIndex, form) : undefined;
    const entry = db.findForWrite(key);
    replyWithValue(client, entry);
    if (time !== undefined) expireAt(client, entry, key, time);
    else if (form && clearExpiry(client, entry, key)) effects.rewrite(db, ['PERSIST', key]);
  },
});

export const stringCommands: readonly CommandSpec[] = [
  get,
  setnx,
  setWithExpiry('setex', '2.0.0', 'seconds', EX),
  setWithExpiry('psetex', '2.6.0', 'milliseconds', PX),
  getset,
  getdel,
  getex,
];
