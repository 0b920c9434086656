// @deferred: none of what this file alone imports is run before the first JSON command or document.
import type { RegisteredType, Storage } from '@tiny-redis/keyspace/internal';
import type { HeapGuard } from '../../core/dispatch/js-heap/guard.ts';
import { commandsOn, type Handlers } from './commands/index.ts';
import { SavedDocuments } from './rdb/saved-documents.ts';

export function createStore(storage: Storage): SavedDocuments {
  return new SavedDocuments(storage);
}

export function createCommands(
  type: RegisteredType<SavedDocuments>,
  heapGuard: HeapGuard,
): Handlers {
  return commandsOn(type, heapGuard);
}
