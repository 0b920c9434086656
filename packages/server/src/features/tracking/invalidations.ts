import type { Slice } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Clients } from '../../core/network/clients.ts';
import type { Pushes } from '../../core/pushes.ts';
import type { Tracker } from './tracker.ts';

/** In place of a list of keys, after a flush. */
export const ALL_KEYS = null;

/** An array, or something that reads as one. A key need only last until the next is asked for. */
export interface KeyList {
  readonly length: number;
  at(index: number): Slice | undefined;
}

type Keys = KeyList | typeof ALL_KEYS;

function writeInvalidation(writer: ReplyWriter, keys: Keys): void {
  if (writer.protocol === 3) {
    writer.push(2);
    writer.bulkText('invalidate');
  } else {
    writer.push(3);
    writer.bulkText('message');
    writer.bulkText('__redis__:invalidate');
  }
  if (keys === ALL_KEYS) return writer.null();
  writer.array(keys.length);
  for (let i = 0; i < keys.length; i++) writer.bulk(keys.at(i)!);
}

/** Tells clients to drop keys from their caches, on whichever connection each has chosen. */
export class Invalidations {
  constructor(
    private readonly pushes: Pushes,
    private readonly clients: Clients,
  ) {}

  send(trackers: Iterable<Tracker>, keys: Keys): void {
    const receivers: Client[] = [];
    for (const tracker of trackers) {
      const receiver = this.receiverFor(tracker);
      if (receiver !== undefined) receivers.push(receiver);
    }
    this.pushes.send(receivers, (writer) => writeInvalidation(writer, keys));
  }

  private receiverFor(tracker: Tracker): Client | undefined {
    const { client, options } = tracker;
    if (options.redirect === 0) return client.reply.protocol === 3 ? client : undefined;
    const target = this.clients.connected.get(options.redirect)?.client;
    if (target === undefined) this.reportBrokenRedirect(tracker);
    // In RESP2 only a subscriber can tell a push from a reply.
    else if (target.reply.protocol === 3 || target.subscriptions > 0) return target;
    return undefined;
  }

  private reportBrokenRedirect(tracker: Tracker): void {
    tracker.brokenRedirect = true;
    if (tracker.client.reply.protocol === 2) return;
    this.pushes.send([tracker.client], (writer) => {
      writer.push(2);
      writer.bulkText('tracking-redir-broken');
      writer.integer(tracker.options.redirect);
    });
  }
}
