import type { KeyEvent, Slice, WriteObserver } from '@tiny-redis/keyspace/internal';
import { textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../clients/client.ts';
import type { CoreParts } from '../core.ts';
import { FLAG, type Command } from '../dispatch/command.ts';
import type { Pushes } from '../pubsub/pushes.ts';
import { Broadcasts } from './broadcasts.ts';
import { ALL_KEYS, Invalidations } from './invalidations.ts';
import { ReadKeys } from './read-keys.ts';
import { Tracker, type TrackingOptions } from './tracker.ts';

/** The table's limit whatever `tracking-table-max-keys` says: half of what a `Map` can hold. */
const MAX_KEYS = 8_000_000;
/** A limit that was lowered is reached in steps of this many keys. */
const EVICTION_STEP = 1000;
/** A longer key does not fit in a string. Its changes are announced as a flush. */
const MAX_KEY_BYTES = 2 ** 28;

export type TrackingParts = CoreParts<'dispatcher' | 'clients' | 'keyspace' | 'config' | 'cron'>;

/** Client-side caching. It listens to commands and writes only while there is a cache to serve. */
export class Tracking implements WriteObserver {
  readonly readKeys = new ReadKeys();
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
    this.broadcasts = new Broadcasts(this.invalidations);
    parts.clients.onReset.add((client) => this.disable(client));
    parts.cron.add({
      name: 'tracking table',
      run: () => {
        this.evict(EVICTION_STEP);
        this.readKeys.endEviction();
      },
    });
  }

  get clientCount(): number {
    return this.trackers.size;
  }

  /** A client's state, if it has tracking on. */
  of(client: Client): Tracker | undefined {
    return this.trackers.get(client.id);
  }

  /** Turns tracking on, or replaces its options and adds to its prefixes. */
  enable(client: Client, options: TrackingOptions, prefixes: readonly string[]): void {
    const tracker = this.of(client) ?? new Tracker(client, options);
    this.trackers.set(client.id, tracker);
    tracker.options = options;
    tracker.brokenRedirect = false;
    if (options.broadcast) {
      for (const prefix of prefixes.length > 0 ? prefixes : ['']) {
        this.broadcasts.join(tracker, prefix);
      }
    }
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
    if (key.length > MAX_KEY_BYTES) return this.beforeFlush();
    const name = textOf(key);
    const { current } = this.parts.dispatcher;
    const byItself = event.class === 'x' || event.class === 'e';
    if (this.broadcasts.size > 0) this.broadcasts.note(name, byItself ? undefined : current);
    this.invalidate(name, current);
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
      for (const { index } of command.keysOf(args) ?? []) {
        if (args.lengthOf(index) > MAX_KEY_BYTES) continue;
        this.readKeys.add(args.text(index), tracker.client.id);
        this.readsInUnit++;
        if (this.readKeys.size > MAX_KEYS) this.evict(1);
      }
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

  /** Tells a key's readers, once: they are remembered again when they next read it. */
  private invalidate(key: string, author: Client | undefined): void {
    const ids = this.readKeys.take(key);
    if (ids === undefined) return;
    const readers: Tracker[] = [];
    for (const id of ids) {
      const tracker = this.trackers.get(id);
      if (tracker === undefined || tracker.options.broadcast) continue;
      if (!tracker.options.noLoop || tracker.client !== author) readers.push(tracker);
    }
    this.invalidations.send(readers, [key]);
  }

  /** Brings the table towards its limit by treating the oldest keys as changed. */
  private evict(most: number): void {
    const limit = Math.min(this.parts.config.values.trackingTableMaxKeys || MAX_KEYS, MAX_KEYS);
    for (let left = Math.min(most, this.readKeys.size - limit); left > 0; left--) {
      const key = this.readKeys.nextToEvict();
      if (key !== undefined) this.invalidate(key, undefined);
    }
  }
}
