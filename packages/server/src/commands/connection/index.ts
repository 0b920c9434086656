import { defineFeature } from '../../core/feature.ts';
import { clientCommands } from './client.ts';
import { connectionCommands } from './connection.ts';
import { manual } from './manual.ts';

/** PING, QUIT, RESET, and CLIENT for a connection itself. */
export const connection = defineFeature({
  name: 'connection',
  manual,
  attach({ commands, clients }) {
    commands.add('connection', [...connectionCommands(clients), ...clientCommands]);
  },
});
