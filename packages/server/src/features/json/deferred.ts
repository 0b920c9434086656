/** @deferred All that JSON needs once a command or a loaded document has asked for it. */
import type { Storage } from '@tiny-redis/keyspace/internal';
import { SavedDocuments } from './rdb/saved-documents.ts';

export function createStore(storage: Storage): SavedDocuments {
  return new SavedDocuments(storage);
}
