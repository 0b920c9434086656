import {
  NO_ENTRY,
  type KeyEvent,
  type Keyspace,
  type Slice,
  type WriteObserver,
} from '@tiny-redis/keyspace/internal';
import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../clients/client.ts';

interface Watcher {
  readonly keys: { db: number; key: string; existed: boolean }[];
  changed: boolean;
}

/** Notices when a key changes between a client's WATCH and its EXEC. */
export class Watches implements WriteObserver {
  private readonly byClient = new Map<Client, Watcher>();
  /** By database, then by key. */
  private readonly byKey = new Map<number, Map<string, Set<Watcher>>>();

  constructor(private readonly keyspace: Keyspace) {}

  countFor(client: Client): number {
    return this.byClient.get(client)?.keys.length ?? 0;
  }

  /** Whether a key that the client watches is known to have changed. */
  isTouched(client: Client): boolean {
    return this.byClient.get(client)?.changed ?? false;
  }

  add(client: Client, name: Slice): void {
    const { db } = client;
    // A key that is due goes now, or its going would count as a change later.
    const existed = db.find(name) !== NO_ENTRY;
    const key = textOf(name);
    const watcher = this.byClient.get(client) ?? { keys: [], changed: false };
    const keys = this.byKey.get(db.id) ?? new Map<string, Set<Watcher>>();
    const watchers = keys.get(key) ?? new Set();
    if (watchers.has(watcher)) return;
    watcher.keys.push({ db: db.id, key, existed });
    this.byClient.set(client, watcher);
    this.byKey.set(db.id, keys.set(key, watchers.add(watcher)));
    this.keyspace.writes.observe(this);
  }

  /** Ends a client's watching, and returns whether any of its keys changed or came due. */
  release(client: Client): boolean {
    const watcher = this.byClient.get(client);
    if (watcher === undefined) return false;
    this.byClient.delete(client);
    let { changed } = watcher;
    for (const { db, key, existed } of watcher.keys) {
      changed ||= existed && !this.keyspace.databases[db].holds(sliceOf(key));
      const keys = this.byKey.get(db);
      keys?.get(key)?.delete(watcher);
      if (keys?.get(key)?.size === 0) keys.delete(key);
      if (keys?.size === 0) this.byKey.delete(db);
    }
    if (this.byClient.size === 0) this.keyspace.writes.unobserve(this);
    return changed;
  }

  onEvent(db: number, key: Slice, event: KeyEvent): void {
    if (!event.modifies) return;
    for (const watcher of this.byKey.get(db)?.get(textOf(key)) ?? []) watcher.changed = true;
  }

  beforeFlush(db: number): void {
    this.touchKeysHeld(db, db);
  }

  beforeSwap(a: number, b: number): void {
    for (const watched of [a, b]) for (const holder of [a, b]) this.touchKeysHeld(watched, holder);
  }

  /** Touches the keys watched in one database that exist in another. */
  private touchKeysHeld(watched: number, holder: number): void {
    for (const [key, watchers] of this.byKey.get(watched) ?? []) {
      if (!this.keyspace.databases[holder].holds(sliceOf(key))) continue;
      for (const watcher of watchers) watcher.changed = true;
    }
  }
}
