import { emptySlice, NO_REF } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineContainer, subcommandError } from '../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { matchesGlob } from '../../base/text/glob.ts';
import type { PubSub, Topics } from './pubsub.ts';

function listNames({ args, reply }: Client, topics: Topics): void {
  if (args.count > 3) {
    throw subcommandError(args, 'unknown subcommand or wrong number of arguments for');
  }
  const header = reply.defer();
  const bytes = emptySlice();
  let count = 0;
  for (let name = topics.oldest; name !== NO_REF; name = topics.after(name)) {
    topics.read(name, bytes);
    if (args.count === 3 && !matchesGlob(args.at(2), bytes)) continue;
    reply.bulk(bytes);
    count++;
  }
  reply.resolveArray(header, count);
}

function countSubscribers({ args, reply }: Client, topics: Topics): void {
  reply.array((args.count - 2) * 2);
  for (let i = 2; i < args.count; i++) {
    const name = args.at(i);
    reply.bulk(name);
    reply.integer(topics.holderCount(topics.find(name)));
  }
}

/** PUBSUB and its subcommands. */
export function inspectCommands({ channels, patterns, shardChannels }: PubSub): CommandSpec[] {
  const shared = { since: '2.8.0', arity: -2, flags: ['pubsub', 'loading', 'stale'] } as const;
  return [
    defineContainer({ name: 'pubsub', summary: 'Inspects subscriptions.', since: '2.8.0' }),
    defineCommand({
      ...shared,
      name: 'pubsub|channels',
      summary: 'Lists the channels that have a subscriber.',
      syntax: '[pattern]',
      run: (client) => listNames(client, channels),
    }),
    defineCommand({
      ...shared,
      name: 'pubsub|numsub',
      summary: 'Counts the subscribers of each channel, leaving out patterns.',
      syntax: '[channel [channel ...]]',
      run: (client) => countSubscribers(client, channels),
    }),
    defineCommand({
      ...shared,
      name: 'pubsub|numpat',
      summary: 'Counts the different patterns that have a subscriber.',
      arity: 2,
      run: ({ reply }) => reply.integer(patterns.size),
    }),
    defineCommand({
      ...shared,
      name: 'pubsub|shardchannels',
      summary: 'Lists the shard channels that have a subscriber.',
      since: '7.0.0',
      syntax: '[pattern]',
      run: (client) => listNames(client, shardChannels),
    }),
    defineCommand({
      ...shared,
      name: 'pubsub|shardnumsub',
      summary: 'Counts the subscribers of each shard channel.',
      since: '7.0.0',
      syntax: '[shardchannel [shardchannel ...]]',
      run: (client) => countSubscribers(client, shardChannels),
    }),
  ];
}
