/**
 * A consumer group, as a named record. An entry that has been delivered and not acknowledged is in
 * two trees: the group's, with a delivery as its value, and its consumer's, which holds ids alone.
 *
 *   group:    | last id | entries read: 64 bits | tree of pending ids | tree of consumers |
 *   delivery: | time: 64 bits | count: 64 bits | consumer, or none: 32 bits |
 */
import { getInt64, setInt64, type Int64 } from '../../bytes/integer.ts';
import type { Slice } from '../../bytes/slice.ts';
import { NO_REF, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { NEVER_ACTIVE, StreamConsumer } from './consumer.ts';
import { ID_TREE_BYTES, IdTree } from './id-tree.ts';
import { ID_BYTES, StreamId } from './id.ts';
import { NAME_TREE_BYTES, NAMED_FIELDS, NamedRecord, NameTree } from './name-tree.ts';
import type { Work } from './record.ts';

const LAST_ID = NAMED_FIELDS;
const ENTRIES_READ = LAST_ID + ID_BYTES;
const PENDING = ENTRIES_READ + 8;
const CONSUMERS = PENDING + ID_TREE_BYTES;
const NAME = CONSUMERS + NAME_TREE_BYTES;

const TIME = 0;
const COUNT = 8;
const OWNER = 16;
const DELIVERY_BYTES = 20;

/** Moving a consumer rewrites all its deliveries, so one with more than this stays where it is. */
const MOST_DELIVERIES_MOVED = 128;

/** In place of a count of entries read, when deletions or a chosen id have made it unknowable. */
export const UNKNOWN_COUNT = -1;

export class StreamGroup extends NamedRecord {
  /** After a search in it, `owner`, `deliveryTime` and `deliveryCount` tell of what was found. */
  readonly pending: IdTree = new IdTree(this, PENDING, DELIVERY_BYTES);
  readonly consumers: NameTree<StreamConsumer>;

  private readonly lentOwner: StreamConsumer;
  private readonly lentLastId = new StreamId();

  constructor(heap: Heap) {
    super(heap, NAME);
    this.consumers = new NameTree(this, CONSUMERS, new StreamConsumer(heap));
    this.lentOwner = new StreamConsumer(heap);
  }

  /** The last id that was delivered. This is a copy: assign to change it. */
  get lastId(): StreamId {
    return this.id(LAST_ID, this.lentLastId);
  }

  set lastId(id: StreamId) {
    this.setId(LAST_ID, id);
  }

  get entriesRead(): Int64 {
    return this.int64(ENTRIES_READ);
  }

  set entriesRead(count: Int64) {
    this.setInt64(ENTRIES_READ, count);
  }

  /** False only between `addUnowned` and `assign`. */
  get isOwned(): boolean {
    return this.ownerRef !== NO_REF;
  }

  /** A window apart from that of `consumers`. */
  get owner(): StreamConsumer {
    return this.lentOwner.open(this.ownerRef);
  }

  get deliveryTime(): number {
    return this.pending.view.getFloat64(this.pending.valueAt + TIME, true);
  }

  get deliveryCount(): Int64 {
    return getInt64(this.pending.view, this.pending.valueAt + COUNT);
  }

  get bytes(): number {
    const { heap, consumers } = this;
    let bytes = heap.sizeOf(this.ref) + this.pending.bytes;
    for (let rank = 0; rank < consumers.size; rank++) {
      const { ref, pending } = consumers.at(rank);
      bytes += heap.sizeOf(ref) + pending.bytes;
    }
    return bytes;
  }

  private get ownerRef(): Ref {
    return this.pending.view.getInt32(this.pending.valueAt + OWNER, true);
  }

  private set ownerRef(consumer: Ref) {
    this.pending.view.setInt32(this.pending.valueAt + OWNER, consumer, true);
  }

  /** The name must be new. */
  addConsumer(name: Slice, seenTime: number): StreamConsumer {
    const consumer = this.consumers.add(name);
    consumer.seenTime = seenTime;
    consumer.activeTime = NEVER_ACTIVE;
    return consumer;
  }

  /** Its pending entries go with it. */
  removeConsumer(consumer: StreamConsumer): void {
    const id = new StreamId();
    while (consumer.pending.first()) this.acknowledge(consumer.pending.readId(id));
    this.heap.free(this.consumers.unlink(consumer));
  }

  /** Makes a new id pending ahead of its consumer, for whoever builds a group in the ids' order. */
  addUnowned(id: StreamId, time: number, count: Int64): void {
    this.pending.insert(id);
    this.setDelivery(NO_REF, time, count);
  }

  /** Makes an id pending for a consumer, whoever had it, and leaves it as the one found. */
  assign(id: StreamId, consumer: StreamConsumer, time: number, count: Int64): void {
    const { pending } = this;
    const { ref } = consumer;
    if (!pending.find(id)) {
      consumer.pending.insert(id);
      try {
        pending.insert(id);
      } catch (error) {
        consumer.pending.remove(id);
        throw error;
      }
    } else if (this.ownerRef !== ref) {
      consumer.pending.insert(id);
      if (this.isOwned) this.owner.pending.remove(id);
    }
    this.setDelivery(ref, time, count);
  }

  /** Returns whether the id was pending. */
  acknowledge(id: StreamId): boolean {
    if (!this.pending.find(id)) return false;
    this.owner.pending.remove(id);
    return this.pending.remove(id);
  }

  /** Fills a new group with the state of another. */
  copyFrom(source: StreamGroup): void {
    this.lastId = source.lastId;
    this.entriesRead = source.entriesRead;
    const id = new StreamId();
    for (let found = source.pending.first(); found; found = source.pending.after(id)) {
      this.addUnowned(source.pending.readId(id), source.deliveryTime, source.deliveryCount);
    }
    for (let rank = 0; rank < source.consumers.size; rank++) {
      const { name, seenTime, activeTime, pending } = source.consumers.at(rank);
      const twin = this.addConsumer(name, seenTime);
      twin.activeTime = activeTime;
      for (let found = pending.first(); found; found = pending.after(id)) {
        twin.pending.insert(pending.readId(id));
      }
      this.pointDeliveriesAt(twin, id);
    }
  }

  /** Lets the heap move a consumer's own block. */
  relocateConsumer(rank: number): void {
    const { ref, pending } = this.consumers.at(rank);
    if (pending.size > MOST_DELIVERIES_MOVED) return;
    const consumer = this.consumers.relocate(rank);
    if (consumer.ref !== ref) this.pointDeliveriesAt(consumer, new StreamId());
  }

  /** Frees a group that is in no tree. The window must stay on it until the end. */
  *dispose(): Work {
    const { heap, consumers } = this;
    yield* this.pending.dispose();
    for (let consumer; (consumer = consumers.dismantle()) !== undefined; yield 1) {
      if (consumer.pending.size > 0) yield* consumer.pending.dispose();
      heap.free(consumer.ref);
    }
    heap.free(this.ref);
  }

  private pointDeliveriesAt({ ref, pending }: StreamConsumer, id: StreamId): void {
    for (let found = pending.first(); found; found = pending.after(id)) {
      this.pending.find(pending.readId(id));
      this.ownerRef = ref;
    }
  }

  private setDelivery(consumer: Ref, time: number, count: Int64): void {
    const { view, valueAt } = this.pending;
    view.setFloat64(valueAt + TIME, time, true);
    setInt64(view, valueAt + COUNT, count);
    this.ownerRef = consumer;
  }
}
