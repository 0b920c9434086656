import {
  DELETED,
  KEEP_EXPIRY,
  NO_EXPIRY,
  type EntryRef,
  type Int64,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../core/dispatch/client.ts';
import type { Args } from '../core/dispatch/args.ts';

/** Propagates a request in place of the running command, without a list of its arguments. */
export function propagateInstead(
  { db, effects }: Pick<Client, 'db' | 'effects'>,
  request: Args,
): void {
  effects.propagation = 'never';
  effects.addAsSent(db.id, request);
}

/** Deletes a key, and propagates DEL in place of the running command. */
export function deleteKey({ db, effects }: Client, entry: EntryRef, key: Slice): void {
  db.remove(entry);
  db.commit(key, DELETED);
  effects.rewrite(db, ['DEL', key]);
}

/** Propagates a SET that every Redis knows in place of the running command. */
export function propagateSet(
  { db, effects }: Client,
  key: Slice,
  value: Slice,
  expiry: Int64,
): void {
  if (!effects.active) return;
  if (expiry === NO_EXPIRY) effects.rewrite(db, ['SET', key, value]);
  else if (expiry === KEEP_EXPIRY) effects.rewrite(db, ['SET', key, value, 'KEEPTTL']);
  else effects.rewrite(db, ['SET', key, value, 'PXAT', expiry]);
}
