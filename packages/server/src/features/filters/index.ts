import { addDataType } from '@tiny-redis/rdb/internal';
import { defineLazyFeature } from '../../core/lazy-feature.ts';
import { eviction } from '../eviction/index.ts';
import { declarations } from './declarations.ts';
import { checkCuckooSizes, directives } from './directives.ts';
import { createFilterCommands } from './loaded.ts';
import { manual } from './manual.ts';
import { bloomType, cuckooType } from './types.ts';

/** Bloom and cuckoo filters, which Redis has from its RedisBloom module. */
export const filters = defineLazyFeature({
  name: 'filters',
  needs: { eviction },
  directives,
  manual,
  group: 'bloom',
  commands: declarations,
  attach({ keyspace, config }) {
    const check = (): void => checkCuckooSizes(config.values);
    config.onChange(['cfBucketSize', 'cfInitialSize'], check);
    check();
    return { bloom: addDataType(keyspace, bloomType), cuckoo: addDataType(keyspace, cuckooType) };
  },
  load({ config, effects }, needs, types) {
    const parts = { settings: config.values, effects, usage: needs.eviction.usage };
    return { commands: createFilterCommands(parts, types) };
  },
});
