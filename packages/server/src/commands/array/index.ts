import { Arrays } from '@tiny-redis/keyspace/internal';
import { addDataType, arrayType } from '@tiny-redis/rdb/internal';
import { defineFeature } from '../../core/feature.ts';
import { aggregateCommand } from './aggregate.ts';
import { checkThresholds, directives, KMAX_TOO_LOW, KMIN_TOO_HIGH } from './directives.ts';
import { grepCommand } from './grep.ts';
import { manual } from './manual.ts';
import { readCommands } from './read.ts';
import { writeCommands } from './write.ts';

export const arrays = defineFeature({
  name: 'array',
  directives,
  manual,
  attach({ commands, config, keyspace }) {
    const settings = config.values;
    checkThresholds(settings, KMAX_TOO_LOW);
    config.onChange(['arraySparseKmax'], () => checkThresholds(settings, KMAX_TOO_LOW));
    config.onChange(['arraySparseKmin'], () => checkThresholds(settings, KMIN_TOO_HIGH));
    const type = addDataType(keyspace, {
      ...arrayType,
      createStore: (storage) => new Arrays(storage, settings),
    });
    commands.add('array', [...writeCommands(type), ...readCommands(type)]);
    commands.add('array', [aggregateCommand(type), grepCommand(type)]);
  },
});
