import {
  emptySlice,
  NO_REF,
  Relation,
  type NameRef,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Command } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { Hooks } from '../../base/hooks.ts';
import { matchesGlob } from '../../base/text/glob.ts';
import { Pushes, type PushParts } from '../../core/pushes.ts';
import type { Parts } from './directives.ts';

/** Who listens to what, for one kind of name. */
export type Topics = Relation<Client>;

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
  readonly channels: Topics;
  readonly patterns: Topics;
  readonly shardChannels: Topics;
  readonly pushes: Pushes;
  /** When the first subscription begins, and when the last one ends. */
  readonly onUseChange = new Hooks<() => void>();
  /** When a shard channel's message has gone to `count` subscribers here. */
  readonly onShardDelivery = new Hooks<(channel: Slice, message: Slice, count: number) => void>();

  private total = 0;
  private readonly pattern = emptySlice();

  constructor(private readonly parts: PushParts & Parts<'keyspace'>) {
    const { storage } = parts.keyspace;
    this.channels = new Relation(storage);
    this.patterns = new Relation(storage);
    this.shardChannels = new Relation(storage);
    this.pushes = new Pushes(parts);
    parts.clients.onReset.add((client) => this.forget(client));
  }

  get inUse(): boolean {
    return this.total > 0;
  }

  /** The memory of a client's subscriptions, and of the pushes that wait for its reply to end. */
  bytesOf(client: Client): number {
    const held = this.pushes.heldFor(client);
    if (client.subscriptions === 0) return held;
    const { channels, patterns, shardChannels } = this;
    return (
      held + channels.bytesOf(client) + patterns.bytesOf(client) + shardChannels.bytesOf(client)
    );
  }

  subscribe(client: Client, topics: Topics, name: Slice): void {
    if (topics.add(client, name)) this.count(client, 1);
  }

  /** The client must be a subscriber. */
  unsubscribe(client: Client, topics: Topics, name: NameRef): void {
    topics.remove(client, name);
    this.count(client, -1);
  }

  /** Ends all of a client's subscriptions of one kind but the `keep` oldest. */
  release(client: Client, topics: Topics, keep = 0): void {
    this.count(client, keep - topics.countOf(client));
    topics.release(client, keep);
  }

  /** Returns the number of deliveries: a client counts once for each subscription that matches. */
  publish(channel: Slice, message: Slice): number {
    const { channels, patterns } = this;
    let deliveries = this.deliver('message', channels, channels.find(channel), channel, message);
    for (let name = patterns.oldest; name !== NO_REF; name = patterns.after(name)) {
      if (!matchesGlob(patterns.read(name, this.pattern), channel)) continue;
      deliveries += this.deliver('pmessage', patterns, name, channel, message);
    }
    return deliveries;
  }

  publishToShard(channel: Slice, message: Slice): number {
    const { shardChannels } = this;
    const name = shardChannels.find(channel);
    const count = this.deliver('smessage', shardChannels, name, channel, message);
    for (const listener of this.onShardDelivery.listeners) listener(channel, message, count);
    return count;
  }

  /** Ends every subscription to the shard channels that `isGone` picks, and tells the subscribers. */
  closeShardChannels(isGone: (channel: Slice) => boolean): void {
    const { shardChannels } = this;
    const channel = emptySlice();
    for (let name = shardChannels.oldest, next; name !== NO_REF; name = next) {
      next = shardChannels.after(name);
      if (!isGone(shardChannels.read(name, channel))) continue;
      for (const client of shardChannels.holdersOf(name)) {
        this.pushes.send([client], (writer) => {
          writer.push(3);
          writer.bulkText('sunsubscribe');
          writer.bulk(channel);
          writer.integer(shardChannels.countOf(client) - 1);
        });
        this.unsubscribe(client, shardChannels, name);
      }
    }
  }

  private deliver(
    kind: 'message' | 'pmessage' | 'smessage',
    topics: Topics,
    name: NameRef,
    channel: Slice,
    message: Slice,
  ): number {
    if (name === NO_REF) return 0;
    const subscribers = topics.holdersOf(name);
    this.pushes.send(subscribers, (writer) => {
      writer.push(kind === 'pmessage' ? 4 : 3);
      writer.bulkText(kind);
      if (kind === 'pmessage') writer.bulk(topics.read(name));
      writer.bulk(channel);
      writer.bulk(message);
    });
    return subscribers.length;
  }

  private forget(client: Client): void {
    if (client.subscriptions === 0) return;
    for (const topics of [this.channels, this.patterns, this.shardChannels]) {
      this.release(client, topics);
    }
  }

  private count(client: Client, change: number): void {
    const wasInUse = this.inUse;
    client.subscriptions += change;
    this.total += change;
    if (this.inUse === wasInUse) return;
    this.parts.dispatcher.checks.set('subscriber', this.inUse ? checkSubscriber : undefined);
    for (const listener of this.onUseChange.listeners) listener();
  }
}
