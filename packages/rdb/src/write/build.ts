/** Stores a plain record in a keyspace, which sorts what has an order and drops what repeats. */
import { NO_EXPIRY, type EntryRef, type Keyspace } from '@tiny-redis/keyspace/internal';
import type { KeyRecord } from '../record-types.ts';
import { integerOf, sliceOf, type Text } from '../types/plain.ts';
import { declarationOf, findType } from '../types/registry.ts';

/** Throws a `TypeError` for a value that Redis could not hold. The keyspace is then of no more use. */
export function storeRecord(keyspace: Keyspace, record: KeyRecord<Text>): EntryRef {
  const [db] = keyspace.databases;
  const key = sliceOf(record.key);
  const { expiresAt } = record;
  const expiry = expiresAt === undefined ? NO_EXPIRY : integerOf(expiresAt, 'expiresAt');
  if (record.type === 'string') return db.setString(key, sliceOf(record.value), expiry);
  const type = findType(keyspace, ({ name }) => name === record.type);
  const handle = type && declarationOf(type).fromPlain?.(type.store, record.value);
  if (type === undefined || handle === undefined) {
    throw new TypeError(`${JSON.stringify(record.type)} is not a type of record`);
  }
  return db.put(key, type.id, handle, expiry);
}
