import type { CoreParts } from '../../core/core.ts';
import { geoaddCommand, lookupCommands } from './members.ts';
import { searchCommands } from './search-commands.ts';

export function addGeoCommands({ commands, keyspace }: CoreParts<'commands' | 'keyspace'>): void {
  commands.add('geo', [
    geoaddCommand(keyspace.writes),
    ...lookupCommands,
    ...searchCommands(keyspace.storage),
  ]);
}
