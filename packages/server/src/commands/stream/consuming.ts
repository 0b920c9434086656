import {
  countUp,
  keyEvent,
  MAX_INT64,
  UNKNOWN_COUNT,
  type Int64,
  type Slice,
  type Stream,
  type StreamConsumer,
  type StreamGroup,
  type StreamId,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';

export const CONSUMER_CREATED = keyEvent('xgroup-createconsumer', 't', false);
/** A change to a group that neither WATCH nor a subscriber hears of. */
export const GROUP_CHANGED = keyEvent('', 't', false);

/** A count of deliveries stays at its greatest, by which XNACK marks an entry as fatal. */
export function oneMore(client: Client, count: Int64): Int64 {
  return count === MAX_INT64 && client.knows('8.8') ? count : countUp(count);
}

/**
 * One command's work for one consumer, who is created if need be. It depends on the time, so it
 * propagates as the claims and moves that it comes to.
 */
export class Consuming {
  readonly consumer: StreamConsumer;

  constructor(
    private readonly client: Client,
    private readonly key: Slice,
    readonly stream: Stream,
    readonly group: StreamGroup,
    name: Slice,
  ) {
    const { db, effects } = client;
    effects.propagation = 'never';
    const known = group.consumers.find(name);
    this.consumer = known ?? group.addConsumer(name, db.now);
    this.consumer.seenTime = db.now;
    if (known !== undefined) return;
    db.commit(key, CONSUMER_CREATED);
    effects.rewrite(db, ['XGROUP', 'CREATECONSUMER', key, group.name, name]);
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

  /** Counts another delivery of an entry that the consumer has pending. */
  deliverAgain(id: StreamId): void {
    const { group } = this;
    group.pending.find(id);
    group.assign(id, this.consumer, this.client.db.now, oneMore(this.client, group.deliveryCount));
    this.propagateClaim(id);
  }

  /** Drops the pending id that was just found, whose entry is gone. A claim of it does the same. */
  forget(id: StreamId): void {
    const { client, key, group } = this;
    if (group.isOwned) this.propagateClaim(id);
    else client.effects.rewrite(client.db, ['XACK', key, group.name, id.toString()]);
    this.group.acknowledge(id);
    this.commit();
  }

  /** A claim carries the group's last id, but only this carries its count of entries read. */
  propagatePosition(): void {
    if (!this.client.effects.active) return;
    const { name, lastId, entriesRead } = this.group;
    const words = ['XGROUP', 'SETID', this.key, name, lastId.toString()];
    // A count that has wrapped around would be refused.
    const count = entriesRead < 0 ? UNKNOWN_COUNT : entriesRead;
    this.client.effects.rewrite(this.client.db, [...words, 'ENTRIESREAD', count]);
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
