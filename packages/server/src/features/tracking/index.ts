import { connection } from '../../commands/connection/index.ts';
import { defineFeature } from '../../core/feature.ts';
import { pubsub } from '../pubsub/index.ts';
import { trackingCommands } from './commands.ts';
import { directives } from './directives.ts';
import { manual } from './manual.ts';
import { Tracking } from './tracking.ts';

/** Tells clients that cache keys when those change. */
export const tracking = defineFeature({
  name: 'tracking',
  needs: { connection, pubsub },
  directives,
  manual,
  attach(parts, { pubsub: { pushes } }) {
    const table = new Tracking(pushes, parts);
    parts.commands.add('connection', trackingCommands(table, parts.clients));
    parts.info.add('Clients', () => ({ tracking_clients: table.clientCount }));
    parts.info.add('Stats', () => ({
      tracking_total_keys: table.readKeys.size,
      tracking_total_items: table.readKeys.pairCount,
      tracking_total_prefixes: table.broadcasts.size,
    }));
    return table;
  },
});
