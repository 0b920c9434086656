import {
  DELETED,
  NO_ENTRY,
  NO_REF,
  SORTED_SET,
  type KeyEvent,
  type Ref,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';

/** The sorted set that an argument names, to be read, or `NO_REF`. */
export function readSortedSet({ args, db }: Client, index = 1): Ref {
  const entry = db.read(args.at(index), SORTED_SET);
  return entry === NO_ENTRY ? NO_REF : db.entries.handleOf(entry);
}

/**
 * Gives a result to the key at argument 1 and replies with its size. An empty result, or `NO_REF`,
 * deletes the key.
 */
export function storeResult({ args, db, reply }: Client, result: Ref, event: KeyEvent): void {
  const { sortedSets } = db.values;
  const key = args.at(1);
  const size = result === NO_REF ? 0 : sortedSets.sizeOf(result);
  if (size > 0) {
    db.put(key, SORTED_SET, result);
    db.commit(key, event);
  } else {
    if (result !== NO_REF) sortedSets.free(result);
    const old = db.findForWrite(key);
    if (old !== NO_ENTRY) {
      db.remove(old);
      db.commit(key, DELETED);
    }
  }
  reply.integer(size);
}
