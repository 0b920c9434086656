import type { Slice } from '@tiny-redis/keyspace/internal';
import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../clients/client.ts';

/** A channel or pattern that somebody listens to. */
export interface Topic {
  readonly name: Slice;
  /** In the order that they subscribed. */
  readonly subscribers: Set<Client>;
}

/** Who listens to what, for one kind of name. Names are byte strings. */
export class Topics {
  private readonly byName = new Map<string, Topic>();
  private readonly byClient = new Map<Client, Set<string>>();
  /** No name is longer, so a longer one is turned away before it is made a string. */
  private longest = 0;

  get size(): number {
    return this.byName.size;
  }

  all(): Iterable<Topic> {
    return this.byName.values();
  }

  find(name: Slice): Topic | undefined {
    return name.length > this.longest ? undefined : this.byName.get(textOf(name));
  }

  countOf(client: Client): number {
    return this.byClient.get(client)?.size ?? 0;
  }

  namesOf(client: Client): string[] {
    return [...(this.byClient.get(client) ?? [])];
  }

  /** Returns whether the subscription is new. */
  add(client: Client, name: string): boolean {
    const topic = this.byName.get(name) ?? { name: sliceOf(name), subscribers: new Set() };
    if (topic.subscribers.has(client)) return false;
    this.byName.set(name, topic);
    topic.subscribers.add(client);
    this.byClient.set(client, (this.byClient.get(client) ?? new Set<string>()).add(name));
    this.longest = Math.max(this.longest, name.length);
    return true;
  }

  /** Returns whether there was such a subscription. */
  remove(client: Client, name: string): boolean {
    const topic = this.byName.get(name);
    if (!topic?.subscribers.delete(client)) return false;
    if (topic.subscribers.size === 0) this.byName.delete(name);
    if (this.byName.size === 0) this.longest = 0;
    const names = this.byClient.get(client);
    names?.delete(name);
    if (names?.size === 0) this.byClient.delete(client);
    return true;
  }
}
