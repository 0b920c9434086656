import {
  compareSlices,
  emptySlice,
  NO_REF,
  OutOfMemoryError,
  Relation,
  type NameRef,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { ChangedKeys, startsWith } from './changed-keys.ts';
import type { Parts } from './directives.ts';
import type { Invalidations } from './invalidations.ts';
import type { Tracker } from './tracker.ts';

/** BCAST mode: every change under a prefix is announced, so no read has to be remembered. */
export class Broadcasts {
  /** Those under which keys have changed since the last message are in the queue. */
  private readonly prefixes: Relation<Tracker>;
  private readonly changed: ChangedKeys;
  private readonly prefix = emptySlice();

  constructor(
    private readonly invalidations: Invalidations,
    parts: Parts<'keyspace' | 'ledger'>,
  ) {
    this.prefixes = new Relation(parts.keyspace.storage);
    this.changed = new ChangedKeys(parts);
  }

  /** The number of different prefixes. */
  get size(): number {
    return this.prefixes.size;
  }

  bytesOf(tracker: Tracker): number {
    return this.prefixes.bytesOf(tracker);
  }

  /** In the order of their bytes, which last until the tracker leaves or the command ends. */
  prefixesOf(tracker: Tracker): Slice[] {
    const found: Slice[] = [];
    this.prefixes.everyName(tracker, (name) => found.push(this.prefixes.read(name)) > 0);
    return found.sort(compareSlices);
  }

  /** Adds all the prefixes or, for lack of memory, none. */
  join(tracker: Tracker, added: readonly Slice[]): void {
    const had = this.prefixes.countOf(tracker);
    try {
      for (const prefix of added) this.prefixes.add(tracker, prefix);
    } catch (error) {
      this.prefixes.release(tracker, had);
      throw error;
    }
  }

  leave(tracker: Tracker): void {
    this.prefixes.release(tracker);
    if (this.size === 0) this.changed.clear();
  }

  note(key: Slice, author: Client | undefined): void {
    const { prefixes } = this;
    let noted: boolean | undefined;
    for (let name = prefixes.oldest; name !== NO_REF; name = prefixes.after(name)) {
      if (!startsWith(key, prefixes.read(name, this.prefix))) continue;
      noted ??= this.keep(key, author);
      if (noted) prefixes.enqueue(name);
      else this.invalidations.send(prefixes.holdersOf(name), [key]);
    }
  }

  /** Sends one message for each prefix under which keys have changed. */
  flush(): void {
    const { prefixes, changed } = this;
    if (changed.size === 0) return;
    const sorted = changed.sorted();
    for (let name = prefixes.dequeue(); name !== NO_REF; name = prefixes.dequeue()) {
      this.announce(name, changed.under(prefixes.read(name, this.prefix), sorted));
    }
    changed.clear();
  }

  /** Returns false if there is no memory to keep the key for later. */
  private keep(key: Slice, author: Client | undefined): boolean {
    try {
      this.changed.add(key, author);
      return true;
    } catch (error) {
      if (error instanceof OutOfMemoryError) return false;
      throw error;
    }
  }

  private announce(prefix: NameRef, keys: Int32Array): void {
    const { changed, invalidations } = this;
    const others: Tracker[] = [];
    for (const tracker of this.prefixes.holdersOf(prefix)) {
      const wanted = tracker.options.noLoop ? changed.foreignTo(tracker.client, keys) : keys;
      if (wanted.length === keys.length) others.push(tracker);
      else if (wanted.length > 0) invalidations.send([tracker], changed.list(wanted));
    }
    invalidations.send(others, changed.list(keys));
  }
}
