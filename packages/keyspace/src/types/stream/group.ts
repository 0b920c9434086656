/**
 * A consumer group. An entry that has been delivered and not acknowledged is in two trees: the
 * group's, with the record below, and its consumer's, which holds ids alone.
 *
 *   | delivery time: 64 bits | delivery count: 64 bits | consumer's slot: 32 bits |
 */
import { getInt64, setInt64, type Int64 } from '../../bytes/integer.ts';
import type { Heap } from '../../memory/heap.ts';
import { IdTree } from './id-tree.ts';
import { StreamId } from './id.ts';
import { Slots } from './slots.ts';

const TIME = 0;
const COUNT = 8;
const OWNER = 16;
const RECORD_BYTES = 20;

/** In place of a count of entries read, when deletions or a chosen id have made it unknowable. */
export const UNKNOWN_COUNT = -1;
/** The active time of a consumer that has never been given an entry. */
export const NEVER_ACTIVE = -1;

/** Names are byte strings, so this is the order of their bytes. */
export function sortedByName<T extends { readonly name: string }>(items: Iterable<T>): T[] {
  return [...items].sort((a, b) => (a.name < b.name ? -1 : 1));
}

export class StreamConsumer {
  activeTime: number = NEVER_ACTIVE;
  slot = 0;

  constructor(
    readonly name: string,
    public seenTime: number,
    /** Only its group changes this. */
    readonly pending: IdTree,
  ) {}
}

export class StreamGroup {
  /** The last id that was delivered. */
  readonly lastId = new StreamId();
  entriesRead: Int64 = UNKNOWN_COUNT;
  readonly consumers = new Map<string, StreamConsumer>();
  /** After a search in it, `owner`, `deliveryTime` and `deliveryCount` tell of what was found. */
  readonly pending: IdTree;

  private readonly owners = new Slots<StreamConsumer>();

  constructor(
    private readonly heap: Heap,
    readonly name: string,
  ) {
    this.pending = new IdTree(heap, RECORD_BYTES);
  }

  get owner(): StreamConsumer {
    return this.owners.get(this.pending.view.getInt32(this.pending.valueAt + OWNER, true));
  }

  get deliveryTime(): number {
    return this.pending.view.getFloat64(this.pending.valueAt + TIME, true);
  }

  get deliveryCount(): Int64 {
    return getInt64(this.pending.view, this.pending.valueAt + COUNT);
  }

  /** The bytes that it takes off the heap. */
  get bytes(): number {
    let { bytes } = this.pending;
    for (const { pending } of this.consumers.values()) bytes += pending.bytes;
    return bytes;
  }

  /** The name must be new. */
  addConsumer(name: string, seenTime: number): StreamConsumer {
    const consumer = new StreamConsumer(name, seenTime, new IdTree(this.heap, 0));
    this.consumers.set(name, consumer);
    consumer.slot = this.owners.add(consumer);
    return consumer;
  }

  /** Its pending entries go with it. */
  removeConsumer(consumer: StreamConsumer): void {
    const id = new StreamId();
    while (consumer.pending.first()) this.acknowledge(consumer.pending.readId(id));
    this.owners.remove(consumer.slot);
    this.consumers.delete(consumer.name);
  }

  /** Makes an id pending for a consumer, whoever had it, and leaves it as the one found. */
  assign(id: StreamId, consumer: StreamConsumer, time: number, count: Int64): void {
    const { pending } = this;
    const previous = pending.find(id) ? this.owner : undefined;
    if (previous !== consumer) consumer.pending.insert(id);
    if (previous === undefined) {
      try {
        pending.insert(id);
      } catch (error) {
        consumer.pending.remove(id);
        throw error;
      }
    } else if (previous !== consumer) {
      previous.pending.remove(id);
    }
    const { view, valueAt } = pending;
    view.setFloat64(valueAt + TIME, time, true);
    setInt64(view, valueAt + COUNT, count);
    view.setInt32(valueAt + OWNER, consumer.slot, true);
  }

  /** Returns whether the id was pending. */
  acknowledge(id: StreamId): boolean {
    if (!this.pending.find(id)) return false;
    this.owner.pending.remove(id);
    return this.pending.remove(id);
  }

  /** Fills a new group with the state of another. */
  copyFrom(source: StreamGroup): void {
    this.lastId.set(source.lastId);
    this.entriesRead = source.entriesRead;
    const twins: StreamConsumer[] = [];
    for (const { name, seenTime, activeTime, slot } of source.consumers.values()) {
      twins[slot] = this.addConsumer(name, seenTime);
      twins[slot].activeTime = activeTime;
    }
    const id = new StreamId();
    const { pending } = source;
    for (let found = pending.first(); found; found = id.increment() && pending.ceiling(id)) {
      const { owner, deliveryTime, deliveryCount } = source;
      this.assign(pending.readId(id), twins[owner.slot], deliveryTime, deliveryCount);
    }
  }

  /** Yields after each leaf. */
  *dispose(): Generator<void, void> {
    yield* this.pending.dispose();
    for (const { pending } of this.consumers.values()) yield* pending.dispose();
  }
}
