import type { CoreParts } from '../../core/core.ts';
import { inspectCommands } from './inspect-commands.ts';
import { Notifications } from './notifications.ts';
import { publishCommands } from './publish-commands.ts';
import { PubSub } from './pubsub.ts';
import { subscribeCommands } from './subscribe-commands.ts';

export function addPubSub(
  parts: CoreParts<
    'commands' | 'dispatcher' | 'chunks' | 'clients' | 'config' | 'keyspace' | 'info' | 'ledger'
  >,
): PubSub {
  const pubsub = new PubSub(parts);
  new Notifications(pubsub, parts);
  parts.commands.add('pubsub', [
    ...subscribeCommands(pubsub),
    ...publishCommands(pubsub),
    ...inspectCommands(pubsub),
  ]);
  parts.info.add('Stats', () => ({
    pubsub_channels: pubsub.channels.size,
    pubsub_patterns: pubsub.patterns.size,
    pubsubshard_channels: pubsub.shardChannels.size,
  }));
  return pubsub;
}
