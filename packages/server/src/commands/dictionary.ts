import {
  HASH,
  hasDueFields,
  liveValueOf,
  MAX_INT64,
  NO_ENTRY,
  NO_REF,
  type Database,
  type Dictionaries,
  type KeyEvent,
  type Ref,
  type SET,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../core/dispatch/client.ts';
import type { Args } from '../core/dispatch/args.ts';
import { CommandError } from '../core/dispatch/errors.ts';
import { propagateInstead } from './rewrite.ts';
import { beginScanReply, readCursor, readScanOptions } from './scan-options.ts';

// What the commands of hashes and of sets do alike.

type DictionaryType = typeof HASH | typeof SET;

export const OUT_OF_RANGE = 'ERR value is out of range';

/** A reply with more picks than this is several times what any client may be sent. */
export const MAX_PICKS = 1e9;

function storeOf({ values }: Database, type: DictionaryType): Dictionaries {
  return type === HASH ? values.hashes : values.sets;
}

/** The handle of a key's value, or `NO_REF`. */
export function readHandle(db: Database, key: Slice, type: DictionaryType): Ref {
  const entry = db.read(key, type);
  return entry === NO_ENTRY ? NO_REF : db.entries.handleOf(entry);
}

export function replyWithSize({ args, db, reply }: Client, type: DictionaryType): void {
  const handle = readHandle(db, args.at(1), type);
  reply.integer(handle === NO_REF ? 0 : storeOf(db, type).sizeOf(handle));
}

export function replyWithPresence({ args, db, reply }: Client, type: DictionaryType): void {
  const handle = readHandle(db, args.at(1), type);
  reply.integer(handle !== NO_REF && storeOf(db, type).has(handle, args.at(2)) ? 1 : 0);
}

/** Memory ran out at argument `end`. What came before it is stored, so others must hear of that. */
export function commitUpTo(client: Client, end: number, event: KeyEvent, changes: number): void {
  const { args, db } = client;
  if (changes === 0) return;
  db.commit(args.at(1), event, changes);
  propagateInstead(client, args.tail(0, end));
}

export function removeNames(client: Client, type: DictionaryType, event: KeyEvent): void {
  const { args, db, reply } = client;
  const entry = db.findForWrite(args.at(1), type);
  if (entry === NO_ENTRY) return reply.integer(0);
  const store = storeOf(db, type);
  let handle = db.entries.handleOf(entry);
  const before = store.sizeOf(handle);
  let removed = 0;
  for (let i = 2; i < args.count; i++) {
    handle = store.remove(handle, args.at(i));
    if (store.sizeOf(handle) === before - removed) continue;
    if (type === HASH) db.noteField(event, args.at(i));
    removed++;
  }
  db.entries.setHandle(entry, handle);
  db.index.timed.review(entry);
  if (removed > 0) db.commitRemoval(entry, event, removed);
  reply.integer(removed);
}

export function replyWithPick(
  { args, db, reply }: Client,
  type: DictionaryType,
  handle: Ref = readHandle(db, args.at(1), type),
): void {
  if (handle === NO_REF) reply.null();
  else reply.bulk(storeOf(db, type).pick(handle));
}

export function readPickCount(args: Args): number {
  return args.integerIn(2, -MAX_INT64, MAX_INT64);
}

/** A negative count allows repeats. */
export function replyWithPicks(
  { args, db, reply }: Client,
  type: DictionaryType,
  count: number,
  withValues: boolean,
  handle: Ref = readHandle(db, args.at(1), type),
): void {
  if (handle === NO_REF || count === 0) return reply.array(0);
  if (count < -MAX_PICKS) throw new CommandError(OUT_OF_RANGE);
  const store = storeOf(db, type);
  const picks = count < 0 ? -count : Math.min(count, store.sizeOf(handle));
  const nested = withValues && reply.protocol === 3;
  const write = (name: Slice, value: Slice): void => {
    if (nested) reply.array(2);
    reply.bulk(name);
    if (withValues) reply.bulk(value);
  };
  reply.array(withValues && !nested ? picks * 2 : picks);
  if (count < 0) store.draw(handle, picks, write);
  else store.sample(handle, picks, write);
}

export function replyWithScan(client: Client, type: DictionaryType): void {
  const { args, db, reply } = client;
  const cursor = readCursor(args, 2);
  const handle = readHandle(db, args.at(1), type);
  if (handle === NO_REF) {
    beginScanReply(reply, 0);
    return reply.array(0);
  }
  const { count, matches, noValues } = readScanOptions(args, 3, client.release, type === HASH);
  const withValues = type === HASH && !noValues;
  const hides = type === HASH && hasDueFields(db, handle);
  const { next, walk } = storeOf(db, type).scan(handle, cursor, count);
  beginScanReply(reply, next);
  const header = reply.defer();
  let found = 0;
  walk((name, value) => {
    if (!matches(name) || (hides && liveValueOf(db, handle, name) === undefined)) return;
    reply.bulk(name);
    if (withValues) reply.bulk(value);
    found++;
  });
  reply.resolveArray(header, withValues ? found * 2 : found);
}
