import type { Client } from '../clients/client.ts';
import { defineCommand, type CommandSpec } from '../dispatch/command.ts';
import { CommandError } from '../dispatch/errors.ts';
import { keysFrom } from '../dispatch/key-specs.ts';
import type { PubSub } from './pubsub.ts';
import type { Topics } from './topics.ts';

const FLAGS = ['pubsub', 'noscript', 'loading', 'stale'] as const;

function namesIn({ args }: Client): string[] {
  return Array.from({ length: args.count - 1 }, (_, i) => args.text(i + 1));
}

/** The commands that begin and end subscriptions. Each answers with one push for each name. */
export function subscribeCommands(pubsub: PubSub): CommandSpec[] {
  const { channels, patterns, shardChannels } = pubsub;

  function confirm(client: Client, topics: Topics, verb: string, name?: string): void {
    // Channels and patterns are counted together, and shard channels by themselves.
    const shards = shardChannels.countOf(client);
    pubsub.pushes.answer(client, (writer) => {
      writer.push(3);
      writer.bulkText(verb);
      if (name === undefined) writer.null();
      else writer.bulkText(name);
      writer.integer(topics === shardChannels ? shards : client.subscriptions - shards);
    });
  }

  function join(client: Client, topics: Topics, verb: string): void {
    for (const name of namesIn(client)) {
      pubsub.subscribe(client, topics, name);
      confirm(client, topics, verb, name);
    }
  }

  function leave(client: Client, topics: Topics, verb: string): void {
    const names = client.args.count > 1 ? namesIn(client) : topics.namesOf(client);
    if (names.length === 0) confirm(client, topics, verb);
    for (const name of names) {
      pubsub.unsubscribe(client, topics, name);
      confirm(client, topics, verb, name);
    }
  }

  const joining = { since: '2.0.0', arity: -2, flags: FLAGS };
  const leaving = { ...joining, arity: -1 };
  const sharded = { since: '7.0.0', keys: [keysFrom(1, 'not_key')] };
  return [
    defineCommand({
      ...joining,
      name: 'subscribe',
      summary: 'Listens to channels.',
      syntax: 'channel [channel ...]',
      run: (client) => join(client, channels, 'subscribe'),
    }),
    defineCommand({
      ...joining,
      name: 'psubscribe',
      summary: 'Listens to every channel that matches a pattern.',
      syntax: 'pattern [pattern ...]',
      run: (client) => join(client, patterns, 'psubscribe'),
    }),
    defineCommand({
      ...joining,
      ...sharded,
      name: 'ssubscribe',
      summary: 'Listens to shard channels.',
      syntax: 'shardchannel [shardchannel ...]',
      run(client) {
        if (client.transaction !== undefined) {
          throw new CommandError("ERR SSUBSCRIBE isn't allowed for a DENY BLOCKING client");
        }
        join(client, shardChannels, 'ssubscribe');
      },
    }),
    defineCommand({
      ...leaving,
      name: 'unsubscribe',
      summary: 'Leaves these channels, or all of them.',
      syntax: '[channel [channel ...]]',
      run: (client) => leave(client, channels, 'unsubscribe'),
    }),
    defineCommand({
      ...leaving,
      name: 'punsubscribe',
      summary: 'Gives up these patterns, or all of them.',
      syntax: '[pattern [pattern ...]]',
      run: (client) => leave(client, patterns, 'punsubscribe'),
    }),
    defineCommand({
      ...leaving,
      ...sharded,
      name: 'sunsubscribe',
      summary: 'Leaves these shard channels, or all of them.',
      syntax: '[shardchannel [shardchannel ...]]',
      run: (client) => leave(client, shardChannels, 'sunsubscribe'),
    }),
  ];
}
