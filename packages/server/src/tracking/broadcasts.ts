import type { Client } from '../clients/client.ts';
import type { Invalidations } from './invalidations.ts';
import type { Tracker } from './tracker.ts';

interface Audience {
  readonly prefix: string;
  readonly trackers: Set<Tracker>;
  /** The keys changed since the last message, each with the client that changed it, if any did. */
  readonly changed: Map<string, Client | undefined>;
}

/** BCAST mode: every change under a prefix is announced, so no read has to be remembered. */
export class Broadcasts {
  private readonly audiences = new Map<string, Audience>();
  private readonly due = new Set<Audience>();

  constructor(private readonly invalidations: Invalidations) {}

  /** The number of different prefixes. */
  get size(): number {
    return this.audiences.size;
  }

  join(tracker: Tracker, prefix: string): void {
    const known = this.audiences.get(prefix);
    const audience: Audience = known ?? { prefix, trackers: new Set(), changed: new Map() };
    this.audiences.set(prefix, audience);
    audience.trackers.add(tracker);
    tracker.prefixes.add(prefix);
  }

  leave(tracker: Tracker): void {
    for (const prefix of tracker.prefixes) {
      const trackers = this.audiences.get(prefix)?.trackers;
      trackers?.delete(tracker);
      if (trackers?.size === 0) this.audiences.delete(prefix);
    }
    if (this.audiences.size === 0) this.due.clear();
  }

  note(key: string, author: Client | undefined): void {
    for (const audience of this.audiences.values()) {
      if (!key.startsWith(audience.prefix)) continue;
      audience.changed.set(key, author);
      this.due.add(audience);
    }
  }

  /** Sends one message for each prefix under which keys have changed. */
  flush(): void {
    if (this.due.size === 0) return;
    for (const audience of this.due) this.announce(audience);
    this.due.clear();
  }

  private announce({ trackers, changed }: Audience): void {
    const keys = [...changed.keys()].sort();
    const authors = new Set(changed.values());
    const others: Tracker[] = [];
    for (const tracker of trackers) {
      if (tracker.options.noLoop && authors.has(tracker.client)) {
        const foreign = keys.filter((key) => changed.get(key) !== tracker.client);
        if (foreign.length > 0) this.invalidations.send([tracker], foreign);
      } else {
        others.push(tracker);
      }
    }
    this.invalidations.send(others, keys);
    changed.clear();
  }
}
