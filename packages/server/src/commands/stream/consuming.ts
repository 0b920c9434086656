import {
  keyEvent,
  type Int64,
  type Slice,
  type Stream,
  type StreamConsumer,
  type StreamGroup,
  type StreamId,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../clients/client.ts';

export const CONSUMER_CREATED = keyEvent('xgroup-createconsumer', 't', false);
/** A change to a group that neither WATCH nor a subscriber hears of. */
export const GROUP_CHANGED = keyEvent('', 't', false);

/**
 * One command's work for one consumer, who is created if need be. It depends on the time, so it
 * propagates as the claims and moves that it comes to.
 */
export class Consuming {
  readonly consumer: StreamConsumer;
  readonly isNew: boolean;

  constructor(
    private readonly client: Client,
    private readonly key: Slice,
    readonly stream: Stream,
    readonly group: StreamGroup,
    name: string,
  ) {
    const { db, effects } = client;
    effects.propagation = 'never';
    const known = group.consumers.get(name);
    this.isNew = known === undefined;
    this.consumer = known ?? group.addConsumer(name, db.now);
    this.consumer.seenTime = db.now;
    if (this.isNew) db.commit(key, CONSUMER_CREATED);
  }

  /** Counts one change. */
  commit(): void {
    this.client.db.commit(this.key, GROUP_CHANGED);
  }

  /** Makes an entry pending for the consumer. */
  take(id: StreamId, time: number, count: Int64): void {
    this.group.assign(id, this.consumer, time, count);
    this.announceTaken(id);
    this.commit();
  }

  /** Follows the assignment of an entry to the consumer. */
  announceTaken(id: StreamId): void {
    this.consumer.activeTime = this.client.db.now;
    this.propagateClaim(id);
  }

  /** Drops the pending id that was just found, whose entry is gone. A claim of it does the same. */
  forget(id: StreamId): void {
    this.propagateClaim(id);
    this.group.acknowledge(id);
    this.commit();
  }

  propagatePosition(): void {
    if (!this.client.effects.active) return;
    const { name, lastId, entriesRead } = this.group;
    const words = ['XGROUP', 'SETID', this.key, name, lastId.toString()];
    this.client.effects.rewrite(this.client.db, [...words, 'ENTRIESREAD', entriesRead]);
  }

  propagateConsumer(): void {
    const { client, key, group, consumer } = this;
    client.effects.rewrite(client.db, ['XGROUP', 'CREATECONSUMER', key, group.name, consumer.name]);
  }

  private propagateClaim(id: StreamId): void {
    const { client, group } = this;
    if (!client.effects.active) return;
    client.effects.rewrite(client.db, [
      ...['XCLAIM', this.key, group.name, group.owner.name, 0, id.toString()],
      ...['TIME', group.deliveryTime, 'RETRYCOUNT', group.deliveryCount],
      ...['FORCE', 'JUSTID', 'LASTID', group.lastId.toString()],
    ]);
  }
}
