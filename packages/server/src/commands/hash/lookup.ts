/** Finds a request's hash, once those of its named fields that are due have gone. */
import {
  HASH,
  hasDueFields,
  NO_ENTRY,
  NO_REF,
  type EntryRef,
  type KeyEvent,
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

/**
 * Returns the entry, or `NO_ENTRY` if it was that or has no field left. When a lone field was the
 * last, Redis's plain reads and commands of one field tell only of the key's going: not `evenLast`.
 */
export function withoutDue(
  { args, db }: Client,
  entry: EntryRef,
  fields: FieldRange,
  evenLast = fields !== ONE_FIELD,
  going?: KeyEvent,
): EntryRef {
  if (entry === NO_ENTRY) return entry;
  const handle = db.entries.handleOf(entry);
  if (!hasDueFields(db, handle)) return entry;
  let found = 0;
  for (let i = fields.first; i < fields.end; i += fields.step) {
    if (!db.isFieldDue(db.values.hashes.expiryOf(handle, args.at(i)))) continue;
    db.expireField(entry, args.at(i));
    found++;
  }
  return found > 0 ? db.announceExpiredFields(entry, evenLast || found > 1, going) : entry;
}

export function findHashForWrite(client: Client, fields: FieldRange): EntryRef {
  return withoutDue(client, client.db.findForWrite(client.args.at(1), HASH), fields);
}

/** The handle, or `NO_REF`. Due fields stay where expiry is deferred, so read with `liveValueOf`. */
export function readHash(client: Client, fields: FieldRange): Ref {
  const { args, db } = client;
  const found = db.read(args.at(1), HASH);
  const entry = db.defersExpiry ? found : withoutDue(client, found, fields, false);
  return entry === NO_ENTRY ? NO_REF : db.entries.handleOf(entry);
}
