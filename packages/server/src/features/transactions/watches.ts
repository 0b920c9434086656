import {
  emptySlice,
  NO_ENTRY,
  NO_REF,
  Relation,
  type KeyEvent,
  type Keyspace,
  type NameRef,
  type Slice,
  type WriteObserver,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';

/** Notices when a key changes between a client's WATCH and its EXEC. */
export class Watches implements WriteObserver {
  /** A key's space is its database. A pair is marked if the key existed at the WATCH. */
  private readonly keys: Relation<Client>;
  private readonly touched = new Set<Client>();
  private readonly key = emptySlice();

  constructor(private readonly keyspace: Keyspace) {
    this.keys = new Relation(keyspace.storage);
  }

  /** How many keys are watched, by anyone. */
  get size(): number {
    return this.keys.size;
  }

  countFor(client: Client): number {
    return this.keys.countOf(client);
  }

  bytesOf(client: Client): number {
    return this.keys.bytesOf(client);
  }

  /** Whether a key that the client watches is known to have changed. */
  isTouched(client: Client): boolean {
    return this.touched.has(client);
  }

  add(client: Client, key: Slice): void {
    const { db } = client;
    // A key that is due goes now, or its going would count as a change later.
    const existed = db.find(key) !== NO_ENTRY;
    try {
      this.keys.add(client, key, db.id, existed);
    } catch (error) {
      // A client that pipelines has not seen the error, and its EXEC must not run unguarded.
      this.touched.add(client);
      throw error;
    }
    this.keyspace.writes.observe(this);
  }

  /** Ends a client's watching, and returns whether any of its keys changed or came due. */
  release(client: Client): boolean {
    const { keys } = this;
    const touched = this.touched.delete(client);
    if (keys.countOf(client) === 0) return touched;
    const intact =
      !touched &&
      keys.everyName(client, (name, existed) => !existed || this.isHeld(name, keys.spaceOf(name)));
    keys.release(client);
    if (keys.size === 0) this.keyspace.writes.unobserve(this);
    return !intact;
  }

  onEvent(db: number, key: Slice, event: KeyEvent): void {
    if (!event.modifies) return;
    const name = this.keys.find(key, db);
    if (name !== NO_REF) this.touch(name);
  }

  beforeFlush(db: number): void {
    this.touchKeysHeld(db, db);
  }

  beforeSwap(a: number, b: number): void {
    for (const watched of [a, b]) for (const holder of [a, b]) this.touchKeysHeld(watched, holder);
  }

  /** Touches the keys watched in one database that exist in another. */
  private touchKeysHeld(watched: number, holder: number): void {
    this.keys.visitSpace(watched, (name) => {
      if (this.isHeld(name, holder)) this.touch(name);
    });
  }

  private isHeld(name: NameRef, db: number): boolean {
    return this.keyspace.databases[db].holds(this.keys.read(name, this.key));
  }

  private touch(name: NameRef): void {
    for (const client of this.keys.holdersOf(name)) this.touched.add(client);
  }
}
