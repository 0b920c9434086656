import { defineFeature } from '../../core/feature.ts';
import { geoaddCommand, lookupCommands } from './members.ts';
import { searchCommands } from './search-commands.ts';

export const geo = defineFeature({
  name: 'geo',
  attach({ commands, keyspace }) {
    commands.add('geo', [
      geoaddCommand(keyspace.writes),
      ...lookupCommands,
      ...searchCommands(keyspace.storage),
    ]);
  },
});
