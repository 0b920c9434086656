import type { Slice } from '@tiny-redis/keyspace/internal';
import type { Client } from '../clients/client.ts';
import type { CoreParts } from '../core.ts';
import type { Command } from '../dispatch/command.ts';
import { CommandError } from '../dispatch/errors.ts';
import { Hooks } from '../hooks.ts';
import { matchesGlob } from '../text/glob.ts';
import { Pushes } from './pushes.ts';
import { Topics, type Topic } from './topics.ts';

// prettier-ignore
const FOR_SUBSCRIBERS: ReadonlySet<string> = new Set([
  'subscribe', 'psubscribe', 'ssubscribe', 'unsubscribe', 'punsubscribe', 'sunsubscribe',
  'ping', 'quit', 'reset',
]);

/** In RESP2 a message looks like a reply, so a subscriber may ask little. */
function checkSubscriber(client: Client, { name }: Command): void {
  if (client.subscriptions === 0 || client.reply.protocol === 3) return;
  if (FOR_SUBSCRIBERS.has(name)) return;
  throw new CommandError(
    `ERR Can't execute '${name}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context`,
  );
}

/** Subscriptions, and the delivery of messages to them. */
export class PubSub {
  readonly channels = new Topics();
  readonly patterns = new Topics();
  readonly shardChannels = new Topics();
  readonly pushes: Pushes;
  /** When the first subscription begins, and when the last one ends. */
  readonly onUseChange = new Hooks<() => void>();

  private total = 0;

  constructor(private readonly parts: CoreParts<'dispatcher' | 'chunks' | 'clients'>) {
    this.pushes = new Pushes(parts);
    parts.clients.onReset.add((client) => this.forget(client));
  }

  get inUse(): boolean {
    return this.total > 0;
  }

  subscribe(client: Client, topics: Topics, name: string): void {
    if (topics.add(client, name)) this.count(client, 1);
  }

  unsubscribe(client: Client, topics: Topics, name: string): void {
    if (topics.remove(client, name)) this.count(client, -1);
  }

  /** Returns the number of deliveries: a client counts once for each subscription that matches. */
  publish(channel: Slice, message: Slice): number {
    let deliveries = this.deliver('message', this.channels.find(channel), channel, message);
    if (this.patterns.size === 0) return deliveries;
    for (const pattern of this.patterns.all()) {
      if (!matchesGlob(pattern.name, channel)) continue;
      deliveries += this.deliver('pmessage', pattern, channel, message);
    }
    return deliveries;
  }

  publishToShard(channel: Slice, message: Slice): number {
    return this.deliver('smessage', this.shardChannels.find(channel), channel, message);
  }

  private deliver(
    kind: 'message' | 'pmessage' | 'smessage',
    topic: Topic | undefined,
    channel: Slice,
    message: Slice,
  ): number {
    if (topic === undefined) return 0;
    this.pushes.send(topic.subscribers, (writer) => {
      writer.push(kind === 'pmessage' ? 4 : 3);
      writer.bulkText(kind);
      if (kind === 'pmessage') writer.bulk(topic.name);
      writer.bulk(channel);
      writer.bulk(message);
    });
    return topic.subscribers.size;
  }

  private forget(client: Client): void {
    if (client.subscriptions === 0) return;
    for (const topics of [this.channels, this.patterns, this.shardChannels]) {
      for (const name of topics.namesOf(client)) this.unsubscribe(client, topics, name);
    }
  }

  private count(client: Client, change: 1 | -1): void {
    const wasInUse = this.inUse;
    client.subscriptions += change;
    this.total += change;
    if (this.inUse === wasInUse) return;
    this.parts.dispatcher.checks.set('subscriber', this.inUse ? checkSubscriber : undefined);
    for (const listener of this.onUseChange.listeners) listener();
  }
}
