import type { NameRef, Slice } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { keysFrom } from '../../core/dispatch/key-specs.ts';
import type { PubSub, Topics } from './pubsub.ts';

const FLAGS = ['pubsub', 'noscript', 'loading', 'stale'] as const;

/** The commands that begin and end subscriptions. Each answers with one push for each name. */
export function subscribeCommands(pubsub: PubSub): CommandSpec[] {
  const { channels, patterns, shardChannels } = pubsub;

  /** Channels and patterns are counted together, and shard channels by themselves. */
  function countFor(client: Client, topics: Topics): number {
    const shards = shardChannels.countOf(client);
    return topics === shardChannels ? shards : client.subscriptions - shards;
  }

  function confirm(client: Client, verb: string, name: Slice | undefined, count: number): void {
    pubsub.pushes.answer(client, (writer) => {
      writer.push(3);
      writer.bulkText(verb);
      if (name === undefined) writer.null();
      else writer.bulk(name);
      writer.integer(count);
    });
  }

  function join(client: Client, topics: Topics, verb: string): void {
    const { args, output } = client;
    const had = topics.countOf(client);
    const { pending } = output;
    try {
      for (let i = 1; i < args.count; i++) {
        pubsub.subscribe(client, topics, args.at(i));
        confirm(client, verb, args.at(i), countFor(client, topics));
      }
    } catch (error) {
      // Memory ran out. The error is the whole reply, so nothing of the command may stay.
      pubsub.release(client, topics, had);
      output.truncate(pending);
      throw error;
    }
  }

  function leaveOne(client: Client, topics: Topics, verb: string, name: NameRef): void {
    // The name's bytes may go with the subscription.
    confirm(client, verb, topics.read(name), countFor(client, topics) - 1);
    pubsub.unsubscribe(client, topics, name);
  }

  function leaveAll(client: Client, topics: Topics, verb: string): void {
    if (topics.countOf(client) === 0) confirm(client, verb, undefined, countFor(client, topics));
    while (topics.countOf(client) > 0) leaveOne(client, topics, verb, topics.oldestOf(client));
  }

  function leave(client: Client, topics: Topics, verb: string): void {
    const { args } = client;
    if (args.count === 1) leaveAll(client, topics, verb);
    for (let i = 1; i < args.count; i++) {
      const name = topics.find(args.at(i));
      if (topics.has(client, name)) leaveOne(client, topics, verb, name);
      else confirm(client, verb, args.at(i), countFor(client, topics));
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
        if (client.queued !== undefined) {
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
