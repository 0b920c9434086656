/** Finds a request's hash, once those of its named fields that are due have gone. */
import {
  HASH,
  hasDueFields,
  NO_ENTRY,
  NO_REF,
  type EntryRef,
  type Ref,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';

/** Where a request's fields stand among its arguments. */
export interface FieldRange {
  readonly first: number;
  readonly end: number;
  /** 2 where each is followed by its value. */
  readonly step: number;
}

export const ONE_FIELD: FieldRange = { first: 2, end: 3, step: 1 };

/** Returns the entry, or `NO_ENTRY` if it was that or has no field left. */
export function withoutDue({ args, db }: Client, entry: EntryRef, fields: FieldRange): EntryRef {
  if (entry === NO_ENTRY) return entry;
  const handle = db.entries.handleOf(entry);
  if (!hasDueFields(db, handle)) return entry;
  let found = false;
  for (let i = fields.first; i < fields.end; i += fields.step) {
    if (!db.isFieldDue(db.values.hashes.expiryOf(handle, args.at(i)))) continue;
    db.expireField(entry, args.at(i));
    found = true;
  }
  return found ? db.announceExpiredFields(entry) : entry;
}

export function findHashForWrite(client: Client, fields: FieldRange): EntryRef {
  return withoutDue(client, client.db.findForWrite(client.args.at(1), HASH), fields);
}

/** The handle, or `NO_REF`. Due fields stay where expiry is deferred, so read with `liveValueOf`. */
export function readHash(client: Client, fields: FieldRange): Ref {
  const { args, db } = client;
  const found = db.read(args.at(1), HASH);
  const entry = db.defersExpiry ? found : withoutDue(client, found, fields);
  return entry === NO_ENTRY ? NO_REF : db.entries.handleOf(entry);
}
