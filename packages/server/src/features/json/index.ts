import { addDataType } from '@tiny-redis/rdb/internal';
import { defineLazyFeature } from '../../core/lazy-feature.ts';
import { declarations, manual } from './declarations.ts';
import { createCommands } from './deferred.ts';
import { jsonType } from './type.ts';

/** JSON documents and their commands, which Redis has as a module. */
export const json = defineLazyFeature({
  name: 'json',
  group: 'json',
  manual,
  commands: declarations,
  attach: ({ keyspace }) => addDataType(keyspace, jsonType),
  load: ({ heapGuard }, _needs, type) => ({ commands: createCommands(type, heapGuard) }),
});
