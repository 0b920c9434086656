import {
  emptySlice,
  NO_REF,
  OutOfMemoryError,
  Relation,
  type KeyEvent,
  type NameRef,
  type Slice,
  type WriteObserver,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import type { Pushes } from '../../core/pushes.ts';
import { Broadcasts } from './broadcasts.ts';
import type { Parts } from './directives.ts';
import { ALL_KEYS, Invalidations } from './invalidations.ts';
import { Tracker, type TrackingOptions } from './tracker.ts';

/** A limit that was lowered is reached in steps of this many keys. */
const EVICTION_STEP = 1000;

export type TrackingParts = Parts<
  'dispatcher' | 'clients' | 'keyspace' | 'config' | 'cron' | 'ledger'
>;

/** Client-side caching. It listens to commands and writes only while there is a cache to serve. */
export class Tracking implements WriteObserver {
  /** Which clients have read which keys, whatever the database. */
  readonly readKeys: Relation<Client>;
  readonly broadcasts: Broadcasts;

  /** By client id. */
  private readonly trackers = new Map<number, Tracker>();
  private readonly invalidations: Invalidations;
  /** FLUSHALL empties many databases, but is announced once. */
  private flushAnnounced = false;
  private readsInUnit = 0;

  constructor(
    pushes: Pushes,
    private readonly parts: TrackingParts,
  ) {
    this.invalidations = new Invalidations(pushes, parts.clients);
    this.readKeys = new Relation(parts.keyspace.storage);
    this.broadcasts = new Broadcasts(this.invalidations, parts);
    parts.clients.onClose.add((client) => this.readKeys.release(client));
    parts.clients.onReset.add((client) => this.disable(client));
    parts.cron.add({ name: 'tracking table', run: () => this.evict(EVICTION_STEP) });
  }

  get clientCount(): number {
    return this.trackers.size;
  }

  /** A client's state, if it has tracking on. */
  of(client: Client): Tracker | undefined {
    return this.trackers.get(client.id);
  }

  /** The memory of a client's prefixes, and of the keys that it is known to have read. */
  bytesOf(client: Client): number {
    const tracker = this.of(client);
    return this.readKeys.bytesOf(client) + (tracker ? this.broadcasts.bytesOf(tracker) : 0);
  }

  /** Turns tracking on, or replaces its options and adds to its prefixes. */
  enable(client: Client, options: TrackingOptions, prefixes: readonly Slice[]): void {
    const tracker = this.of(client) ?? new Tracker(client, options);
    if (options.broadcast) {
      this.broadcasts.join(tracker, prefixes.length > 0 ? prefixes : [emptySlice()]);
    }
    this.trackers.set(client.id, tracker);
    tracker.options = options;
    tracker.brokenRedirect = false;
    const { dispatcher, keyspace } = this.parts;
    keyspace.writes.observe(this);
    dispatcher.afterCall.add(this.afterCall);
    dispatcher.afterUnit.add(this.afterUnit);
    dispatcher.onRefusal.add(this.onRefusal);
  }

  disable(client: Client): void {
    const tracker = this.of(client);
    if (tracker === undefined) return;
    this.broadcasts.leave(tracker);
    this.trackers.delete(client.id);
    if (this.trackers.size > 0) return;
    // No cache is left that the remembered reads could matter to.
    this.readKeys.clear();
    this.flushAnnounced = false;
    const { dispatcher, keyspace } = this.parts;
    keyspace.writes.unobserve(this);
    dispatcher.afterCall.remove(this.afterCall);
    dispatcher.afterUnit.remove(this.afterUnit);
    dispatcher.onRefusal.remove(this.onRefusal);
  }

  onEvent(_db: number, key: Slice, event: KeyEvent): void {
    if (!event.modifies) return;
    const { current } = this.parts.dispatcher;
    const byItself = event.class === 'x' || event.class === 'e';
    if (this.broadcasts.size > 0) this.broadcasts.note(key, byItself ? undefined : current);
    const name = this.readKeys.find(key);
    if (name !== NO_REF) this.invalidate(name, current);
  }

  beforeFlush(): void {
    if (this.flushAnnounced) return;
    this.flushAnnounced = true;
    this.readKeys.clear();
    this.invalidations.send(this.trackers.values(), ALL_KEYS);
  }

  private readonly afterCall = (client: Client, command: Command): void => {
    this.flushAnnounced = false;
    const tracker = this.of(client.caller ?? client);
    if (tracker === undefined) return;
    // A script's keys count when its commands read them, not when it declares them.
    const reads = (command.flags & FLAG.readonly) !== 0 && command.group !== 'scripting';
    if (reads && tracker.remembers) {
      const { args } = client;
      for (const { index } of command.keysOf(args) ?? []) this.remember(tracker, args.at(index));
    }
    if (tracker.client === client) tracker.endRequest();
  };

  private readonly onRefusal = (client: Client): void => this.of(client)?.endRequest();

  private readonly afterUnit = (): void => {
    this.flushAnnounced = false;
    this.broadcasts.flush();
    this.evict(this.readsInUnit + EVICTION_STEP);
    this.readsInUnit = 0;
  };

  private remember(tracker: Tracker, key: Slice): void {
    try {
      this.readKeys.add(tracker.client, key);
      this.readsInUnit++;
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      // A key that cannot be remembered must not be cached.
      this.invalidations.send([tracker], [key]);
    }
  }

  /** Tells a key's readers, once: they are remembered again when they next read it. */
  private invalidate(name: NameRef, author: Client | undefined): void {
    const { readKeys } = this;
    const readers: Tracker[] = [];
    for (const client of readKeys.holdersOf(name)) {
      const tracker = this.of(client);
      if (tracker === undefined || tracker.options.broadcast) continue;
      if (!tracker.options.noLoop || client !== author) readers.push(tracker);
    }
    this.invalidations.send(readers, [readKeys.read(name)]);
    readKeys.removeName(name);
  }

  /** Brings the table towards its limit by treating the oldest keys as changed. */
  private evict(most: number): void {
    const limit = this.parts.config.values.trackingTableMaxKeys || Infinity;
    for (let left = Math.min(most, this.readKeys.size - limit); left > 0; left--) {
      this.invalidate(this.readKeys.oldest, undefined);
    }
  }
}
