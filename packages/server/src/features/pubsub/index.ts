import { defineFeature } from '../../core/feature.ts';
import { directives } from './directives.ts';
import { inspectCommands } from './inspect-commands.ts';
import { manual } from './manual.ts';
import { Notifications } from './notifications.ts';
import { publishCommands } from './publish-commands.ts';
import { PubSub } from './pubsub.ts';
import { subscribeCommands } from './subscribe-commands.ts';

/** Channels and patterns, and the notifications of keys. */
export const pubsub = defineFeature({
  name: 'pubsub',
  directives,
  manual,
  attach(parts) {
    const hub = new PubSub(parts);
    new Notifications(hub, parts);
    parts.commands.add('pubsub', [
      ...subscribeCommands(hub),
      ...publishCommands(hub, parts.dispatcher),
      ...inspectCommands(hub),
    ]);
    parts.info.add('Stats', () => ({
      pubsub_channels: hub.channels.size,
      pubsub_patterns: hub.patterns.size,
      pubsubshard_channels: hub.shardChannels.size,
    }));
    return hub;
  },
});
