import type { CoreParts } from '../../core/core.ts';
import type { PubSub } from '../pubsub/pubsub.ts';
import { trackingCommands } from './commands.ts';
import { Tracking, type TrackingParts } from './tracking.ts';

export function addTracking(
  parts: TrackingParts & CoreParts<'commands' | 'info'>,
  { pushes }: PubSub,
): Tracking {
  const tracking = new Tracking(pushes, parts);
  parts.commands.add('connection', trackingCommands(tracking, parts.clients));
  parts.info.add('Clients', () => ({ tracking_clients: tracking.clientCount }));
  parts.info.add('Stats', () => ({
    tracking_total_keys: tracking.readKeys.size,
    tracking_total_items: tracking.readKeys.pairCount,
    tracking_total_prefixes: tracking.broadcasts.size,
  }));
  return tracking;
}
