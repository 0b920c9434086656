/** Hashes' fields, as a database's clock and rules see them. */
import type { Slice } from './bytes/slice.ts';
import type { Database } from './database.ts';
import { NO_ENTRY, type EntryRef } from './entry.ts';
import type { Keyspace } from './keyspace.ts';
import type { Ref } from './memory/address.ts';

/** How many fields of one hash go between looks at the time, and so in one notification. */
const FIELDS_PER_STEP = 128;

export function hasDueFields(db: Database, handle: Ref): boolean {
  const time = db.values.hashes.earliestTime(handle);
  return time !== Infinity && time < db.dueBefore;
}

/** A field's value, unless it is missing or due. It changes nothing. */
export function liveValueOf(db: Database, handle: Ref, field: Slice): Slice | undefined {
  const { hashes } = db.values;
  if (hasDueFields(db, handle) && db.isFieldDue(hashes.expiryOf(handle, field))) return undefined;
  return hashes.get(handle, field);
}

/** Removes up to `limit` due fields of a hash. Returns the entry, or `NO_ENTRY` if it has gone. */
export function expireEarliestFields(db: Database, entry: EntryRef, limit: number): EntryRef {
  const handle = db.entries.handleOf(entry);
  if (!hasDueFields(db, handle)) {
    db.index.timed.review(entry);
    return entry;
  }
  for (let left = limit; left > 0 && hasDueFields(db, handle); left--) {
    db.expireField(entry, db.values.hashes.earliestField(handle));
  }
  return db.announceExpiredFields(entry);
}

/**
 * Removes the due fields of a database, earliest first, and returns whether it got through them.
 * Where time is limited, a large hash waits for a snapshot, which would have to read it all at once.
 * It must not be called while expiry is deferred.
 */
export function expireDueFields(
  { snapshot }: Keyspace,
  db: Database,
  outOfTime?: () => boolean,
): boolean {
  const { index, dueBefore } = db;
  for (;;) {
    const entry = index.timed.firstBefore(dueBefore);
    if (entry === NO_ENTRY) return true;
    if (outOfTime && snapshot?.delays(index, entry) === true) index.timed.setTime(entry, dueBefore);
    else if (!db.expireIfDue(entry)) expireEarliestFields(db, entry, FIELDS_PER_STEP);
    if (outOfTime?.() === true) return false;
  }
}
