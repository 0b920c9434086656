import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { TO_REPLICAS } from '../../core/dispatch/effects.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import type { PubSub } from './pubsub.ts';

const FLAGS = ['pubsub', 'loading', 'stale', 'fast', 'may_replicate'] as const;

/** A replica has subscribers of its own, but a message is no data for the AOF. */
function finish({ args, db, effects, reply }: Client, deliveries: number): void {
  if (effects.active) effects.add(db, args.from(0), TO_REPLICAS & effects.targets);
  reply.integer(deliveries);
}

export function publishCommands(pubsub: PubSub): CommandSpec[] {
  return [
    defineCommand({
      name: 'publish',
      summary: 'Sends a message to those who listen to a channel, and counts the deliveries.',
      since: '2.0.0',
      syntax: 'channel message',
      arity: 3,
      flags: FLAGS,
      run: (client) => finish(client, pubsub.publish(client.args.at(1), client.args.at(2))),
    }),
    defineCommand({
      name: 'spublish',
      summary: 'Sends a message to those who listen to a shard channel, and counts them.',
      since: '7.0.0',
      syntax: 'shardchannel message',
      arity: 3,
      flags: FLAGS,
      keys: [keyAt(1, 'not_key')],
      run: (client) => finish(client, pubsub.publishToShard(client.args.at(1), client.args.at(2))),
    }),
  ];
}
