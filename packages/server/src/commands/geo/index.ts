import { defineFeature } from '../../core/feature.ts';
import { sortedSets } from '../sorted-set/index.ts';
import { manual } from './manual.ts';
import { geoaddCommand, lookupCommands } from './members.ts';
import { searchCommands } from './search-commands.ts';

export const geo = defineFeature({
  name: 'geo',
  needs: { sortedSets },
  manual,
  attach({ commands, keyspace }) {
    commands.add('geo', [
      geoaddCommand(keyspace.writes),
      ...lookupCommands,
      ...searchCommands(keyspace.storage),
    ]);
  },
});
