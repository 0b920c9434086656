import {
  DELETED,
  KEEP_EXPIRY,
  NO_ENTRY,
  NO_EXPIRY,
  STRING,
  type EntryRef,
  type Int64,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { arityError } from '../../core/dispatch/errors.ts';
import { keyAt, keyRange, keysFrom } from '../../core/dispatch/key-specs.ts';
import { EXPIRY_SET, STRING_SET } from '../events.ts';
import { clearExpiry, EX, expireAt, PX, readPositiveTime, type TimeForm } from '../expiry-time.ts';
import { readStringOptions } from './string-options.ts';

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

function setWithOptions(client: Client): void {
  const { args, db, reply, effects } = client;
  const { condition, get, expiry: form, timeIndex } = readStringOptions(args, 'set');
  let expiry: Int64 = form === 'flag' ? KEEP_EXPIRY : NO_EXPIRY;
  if (typeof form === 'object') expiry = readPositiveTime(client, timeIndex, form);
  const key = args.at(1);
  if (get) replyWithValue(client, db.read(key, STRING));
  if (condition !== undefined && (db.findForWrite(key) === NO_ENTRY) !== (condition === 'nx')) {
    if (!get) reply.null();
    return;
  }
  store(client, key, args.at(2), expiry);
  if (!get) reply.ok();
  else if (expiry < 0 && effects.active) effects.rewrite(db, withoutGet(args));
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

const set = defineCommand({
  name: 'set',
  summary: 'Stores a string under a key, whatever that held.',
  since: '1.0.0',
  syntax:
    'key value [NX | XX] [GET] [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | KEEPTTL]',
  arity: -3,
  flags: ['write', 'denyoom'],
  keys: [keyAt(1, 'RW', 'access', 'update', 'variable_flags')],
  findKeys(args) {
    let reads = false;
    for (let i = 3; i < args.count; i++) reads ||= args.is(i, 'get');
    return [{ index: 1, flags: reads ? ['RW', 'access', 'update'] : ['OW', 'update'] }];
  },
  run(client) {
    const { args } = client;
    if (args.count > 3) return setWithOptions(client);
    store(client, args.at(1), args.at(2), NO_EXPIRY);
    client.reply.ok();
  },
});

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
    const { args, db, effects } = client;
    const key = args.at(1);
    const entry = db.read(key, STRING);
    replyWithValue(client, entry);
    if (entry === NO_ENTRY) return;
    db.remove(entry);
    db.commit(key, DELETED);
    effects.rewrite(db, ['DEL', key]);
  },
});

const getex = defineCommand({
  name: 'getex',
  summary: 'Returns a string and changes its expiry.',
  since: '6.2.0',
  syntax:
    'key [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | PERSIST]',
  arity: -2,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'access', 'update')],
  run(client) {
    const { args, db, reply, effects } = client;
    const { expiry: form, timeIndex } = readStringOptions(args, 'getex');
    const key = args.at(1);
    if (db.read(key, STRING) === NO_ENTRY) return reply.null();
    const time = typeof form === 'object' ? readPositiveTime(client, timeIndex, form) : undefined;
    const entry = db.findForWrite(key);
    replyWithValue(client, entry);
    if (time !== undefined) expireAt(client, entry, key, time);
    else if (form && clearExpiry(client, entry, key)) effects.rewrite(db, ['PERSIST', key]);
  },
});

const mget = defineCommand({
  name: 'mget',
  summary: 'Returns the strings under several keys.',
  since: '1.0.0',
  syntax: 'key [key ...]',
  arity: -2,
  flags: ['readonly', 'fast'],
  tips: ['request_policy:multi_shard'],
  keys: [keysFrom(1, 'RO', 'access')],
  run(client) {
    const { args, db, reply } = client;
    reply.array(args.count - 1);
    for (let i = 1; i < args.count; i++) {
      const entry = db.read(args.at(i));
      if (entry !== NO_ENTRY && db.entries.typeOf(entry) !== STRING) reply.null();
      else replyWithValue(client, entry);
    }
  },
});

function storePairs(client: Client): void {
  const { args } = client;
  for (let i = 1; i < args.count; i += 2) store(client, args.at(i), args.at(i + 1), NO_EXPIRY);
}

const mset = defineCommand({
  name: 'mset',
  summary: 'Stores several strings at once.',
  since: '1.0.1',
  syntax: 'key value [key value ...]',
  arity: -3,
  flags: ['write', 'denyoom'],
  tips: ['request_policy:multi_shard', 'response_policy:all_succeeded'],
  keys: [keyRange(1, { last: -1, step: 2 }, 'OW', 'update')],
  run(client) {
    if (client.args.count % 2 === 0) throw arityError('mset');
    storePairs(client);
    client.reply.ok();
  },
});

const msetnx = defineCommand({
  name: 'msetnx',
  summary: 'Stores several strings, unless any of the keys exists.',
  since: '1.0.1',
  syntax: 'key value [key value ...]',
  arity: -3,
  flags: ['write', 'denyoom'],
  keys: [keyRange(1, { last: -1, step: 2 }, 'OW', 'insert')],
  run(client) {
    const { args, db, reply } = client;
    if (args.count % 2 === 0) throw arityError('msetnx');
    for (let i = 1; i < args.count; i += 2) {
      if (db.findForWrite(args.at(i)) !== NO_ENTRY) return reply.integer(0);
    }
    storePairs(client);
    reply.integer(1);
  },
});

export const stringCommands: readonly CommandSpec[] = [
  get,
  set,
  setnx,
  setWithExpiry('setex', '2.0.0', 'seconds', EX),
  setWithExpiry('psetex', '2.6.0', 'milliseconds', PX),
  getset,
  getdel,
  getex,
  mget,
  mset,
  msetnx,
];
