import {
  addInt64,
  NO_ENTRY,
  NO_EXPIRY,
  toInt64,
  type EntryRef,
  type Int64,
  type KeyspaceStats,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Args } from '../core/dispatch/args.ts';
import type { Client } from '../core/dispatch/client.ts';
import { CommandError } from '../core/dispatch/errors.ts';
import { EXPIRY_CLEARED, EXPIRY_SET } from './events.ts';
import { deleteKey } from './rewrite.ts';

/** How an argument gives a time: in which unit, and from now or from 1970. */
export interface TimeForm {
  readonly unitMs: 1 | 1000;
  readonly relative: boolean;
}

export const EX: TimeForm = { unitMs: 1000, relative: true };
export const PX: TimeForm = { unitMs: 1, relative: true };
export const EXAT: TimeForm = { unitMs: 1000, relative: false };
export const PXAT: TimeForm = { unitMs: 1, relative: false };

export const TIME_SYNTAX =
  'EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds';

/** The form that an option such as EX names. */
export function timeFormAt(args: Args, index: number): TimeForm | undefined {
  if (args.is(index, 'ex')) return EX;
  if (args.is(index, 'px')) return PX;
  if (args.is(index, 'exat')) return EXAT;
  return args.is(index, 'pxat') ? PXAT : undefined;
}

function invalidTime({ command }: Client): CommandError {
  return new CommandError(`ERR invalid expire time in '${command?.name}' command`);
}

function toMilliseconds(amount: Int64, unitMs: number): Int64 | undefined {
  if (typeof amount === 'number' && Number.isSafeInteger(amount * unitMs)) return amount * unitMs;
  return toInt64(BigInt(amount) * BigInt(unitMs));
}

/** Reads an argument as Unix milliseconds, which may lie in the past. */
export function readTime(client: Client, index: number, { unitMs, relative }: TimeForm): Int64 {
  const ms = toMilliseconds(client.args.int64(index), unitMs);
  const time = ms !== undefined && relative ? addInt64(ms, client.db.now) : ms;
  if (time === undefined) throw invalidTime(client);
  return time;
}

/** `readTime` for the commands that refuse zero and less. */
export function readPositiveTime(client: Client, index: number, form: TimeForm): Int64 {
  if (client.args.int64(index) <= 0) throw invalidTime(client);
  return readTime(client, index, form);
}

/** Gives a key an expiry, or deletes it if that time has come. */
export function expireAt(client: Client, entry: EntryRef, key: Slice, time: Int64): void {
  const { db, effects } = client;
  if (db.hasPassed(time)) {
    deleteKey(client, entry, key);
  } else {
    db.setExpiry(entry, time < 0 ? 0 : time);
    db.commit(key, EXPIRY_SET);
    if (effects.active) effects.rewrite(db, ['PEXPIREAT', key, time]);
  }
}

/** In place of storing a string whose time has come: it counts as expired, and the key goes. */
export function expireUnstored(client: Client, key: Slice, stats: KeyspaceStats): void {
  const entry = client.db.findForWrite(key);
  if (entry !== NO_ENTRY) deleteKey(client, entry, key);
  stats.expired++;
}

/** Returns whether the key had an expiry. */
export function clearExpiry({ db }: Client, entry: EntryRef, key: Slice): boolean {
  if (!db.entries.hasExpiry(entry)) return false;
  db.setExpiry(entry, NO_EXPIRY);
  db.commit(key, EXPIRY_CLEARED);
  return true;
}
