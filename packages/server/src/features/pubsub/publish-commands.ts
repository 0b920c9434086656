import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import type { Dispatcher } from '../../core/dispatch/dispatcher.ts';
import { TO_REPLICAS } from '../../core/dispatch/effects.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import type { PubSub } from './pubsub.ts';

const FLAGS = ['pubsub', 'loading', 'stale', 'fast', 'may_replicate'] as const;

export function publishCommands(pubsub: PubSub, dispatcher: Dispatcher): CommandSpec[] {
  /** Replicas and other nodes have subscribers of their own, but a message is no data for the AOF. */
  function publish({ args, db, effects, reply }: Client, sharded: boolean): void {
    const channel = args.at(1);
    const message = args.at(2);
    const { sharding } = dispatcher;
    const count = sharded
      ? pubsub.publishToShard(channel, message)
      : pubsub.publish(channel, message);
    if (sharding !== undefined) sharding.broadcast(sharded, channel, message);
    else if (effects.active) effects.add(db, args.from(0), TO_REPLICAS & effects.targets);
    reply.integer(count);
  }

  return [
    defineCommand({
      name: 'publish',
      summary: 'Sends a message to those who listen to a channel, and counts the deliveries.',
      since: '2.0.0',
      syntax: 'channel message',
      arity: 3,
      flags: FLAGS,
      run: (client) => publish(client, false),
    }),
    defineCommand({
      name: 'spublish',
      summary: 'Sends a message to those who listen to a shard channel, and counts them.',
      since: '7.0.0',
      syntax: 'shardchannel message',
      arity: 3,
      flags: FLAGS,
      keys: [keyAt(1, 'not_key')],
      run: (client) => publish(client, true),
    }),
  ];
}
