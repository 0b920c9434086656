/**
 * A consumer group, as a named record. An entry that has been delivered and not acknowledged is in
 * two trees: the group's, with a delivery as its value, and its consumer's, which holds ids alone.
 *
 *   group:    | last id | entries read: 64 bits | tree of pending ids | tree of consumers |
 *             | queue | entries released | whether the queue holds all |
 *   delivery: | time: 64 bits | count: 64 bits | consumer, or none: 32 bits | turn: 32 bits |
 *
 * The queue is a tree of pending ids in the order in which they may be claimed. A released entry has
 * no consumer and no time: its key is 0 and its place, which it keeps where its time was. The others
 * join only once the group is asked for that order, under their time plus one and their turn.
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
import type { Tally } from './tally.ts';

const LAST_ID = NAMED_FIELDS;
const ENTRIES_READ = LAST_ID + ID_BYTES;
const PENDING = ENTRIES_READ + 8;
const CONSUMERS = PENDING + ID_TREE_BYTES;
const QUEUE = CONSUMERS + NAME_TREE_BYTES;
const RELEASED = QUEUE + ID_TREE_BYTES;
const QUEUES_ALL = RELEASED + 4;
const NAME = QUEUES_ALL + 4;

const TIME = 0;
const COUNT = 8;
const OWNER = 16;
const TURN = 20;
const DELIVERY_BYTES = 24;

/** In place of a turn. */
const NOT_QUEUED = 0;
const IS_RELEASED = -1;

/** Moving a consumer rewrites all its deliveries, so one with more than this stays where it is. */
const MOST_DELIVERIES_MOVED = 128;

/** In place of a count of entries read, when deletions or a chosen id have made it unknowable. */
export const UNKNOWN_COUNT = -1;

/** A file may hold any time. */
function rankOf(time: number): number {
  return Math.min(Math.max(time, 0), 2 ** 52) + 1;
}

export class StreamGroup extends NamedRecord {
  /** After a search in it, `owner`, `deliveryTime` and `deliveryCount` tell of what was found. */
  readonly pending: IdTree = new IdTree(this, PENDING, DELIVERY_BYTES);
  readonly consumers: NameTree<StreamConsumer>;

  private readonly lentOwner: StreamConsumer;
  private readonly lentLastId = new StreamId();

  private readonly queue = new IdTree(this, QUEUE, ID_BYTES);
  private readonly newKey = new StreamId();
  private readonly oldKey = new StreamId();

  constructor(
    heap: Heap,
    private readonly tally: Tally,
  ) {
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

  get released(): number {
    return this.word(RELEASED);
  }

  get isReleased(): boolean {
    return this.turn === IS_RELEASED;
  }

  /** False for a released entry, and between `addUnowned` and `assign`. */
  get isOwned(): boolean {
    return this.ownerRef !== NO_REF;
  }

  /** A window apart from that of `consumers`. */
  get owner(): StreamConsumer {
    return this.lentOwner.open(this.ownerRef);
  }

  get deliveryTime(): number {
    return this.isReleased ? 0 : this.timeOrPlace;
  }

  get deliveryCount(): Int64 {
    return getInt64(this.pending.view, this.pending.valueAt + COUNT);
  }

  get bytes(): number {
    const { heap, consumers } = this;
    let bytes = heap.sizeOf(this.ref) + this.pending.bytes + this.queue.bytes;
    for (let rank = 0; rank < consumers.size; rank++) {
      const { ref, pending } = consumers.at(rank);
      bytes += heap.sizeOf(ref) + pending.bytes;
    }
    return bytes;
  }

  private get timeOrPlace(): number {
    return this.pending.view.getFloat64(this.pending.valueAt + TIME, true);
  }

  private get turn(): number {
    return this.pending.view.getInt32(this.pending.valueAt + TURN, true);
  }

  private set turn(turn: number) {
    this.pending.view.setInt32(this.pending.valueAt + TURN, turn, true);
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
    this.setDelivery(NO_REF, time, count, NOT_QUEUED);
  }

  /** Makes an id pending for a consumer, whoever had it, and leaves it as the one found. */
  assign(id: StreamId, consumer: StreamConsumer, time: number, count: Int64): void {
    const { pending } = this;
    const { ref } = consumer;
    const turn = this.word(QUEUES_ALL) === 0 ? NOT_QUEUED : this.enqueue(id, rankOf(time));
    const isNew = !pending.find(id);
    try {
      if (isNew || this.ownerRef !== ref) consumer.pending.insert(id);
      if (isNew) pending.insert(id);
    } catch (error) {
      if (isNew) consumer.pending.remove(id);
      if (turn !== NOT_QUEUED) this.queue.remove(this.newKey);
      throw error;
    }
    if (!isNew) this.detach(id, ref);
    this.setDelivery(ref, time, count, turn);
  }

  /** Makes an id pending for nobody, and the last of those that are. */
  release(id: StreamId, count: Int64): void {
    const place = this.enqueue(id, 0);
    try {
      if (this.pending.find(id)) this.detach(id, NO_REF);
      else this.pending.insert(id);
    } catch (error) {
      this.queue.remove(this.newKey);
      throw error;
    }
    this.setDelivery(NO_REF, place, count, IS_RELEASED);
    this.countReleased(1);
  }

  /** The released ids in their order. Each is the one found while it is shown. */
  *releasedIds(): Generator<StreamId, void> {
    for (const id of this.queued()) {
      if (!this.isReleased) return;
      yield id;
    }
  }

  /** Like `releasedIds`, and then the others, longest idle first. The first call sorts them. */
  idlestIds(): Generator<StreamId, void> {
    if (this.word(QUEUES_ALL) === 0) {
      const { pending } = this;
      const id = new StreamId();
      for (let found = pending.first(); found; found = pending.after(id)) {
        pending.readId(id);
        if (this.turn === NOT_QUEUED) this.turn = this.enqueue(id, rankOf(this.timeOrPlace));
      }
      this.setWord(QUEUES_ALL, 1);
    }
    return this.queued();
  }

  /** Lets the heap move a leaf of the pending ids, and one of the queue. See `IdTree.relocateLeaf`. */
  relocateLeaf(id: StreamId): boolean {
    if (this.pending.ceiling(id) && this.turn !== NOT_QUEUED)
      this.queue.relocateLeaf(this.queueKey());
    return this.pending.relocateLeaf(id);
  }

  /** Returns whether the id was pending. */
  acknowledge(id: StreamId): boolean {
    if (!this.pending.find(id)) return false;
    this.detach(id, NO_REF);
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
    for (const released of source.releasedIds()) this.release(released, source.deliveryCount);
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
    this.countReleased(-this.released);
    yield* this.pending.dispose();
    yield* this.queue.dispose();
    for (let consumer; (consumer = consumers.dismantle()) !== undefined; yield 1) {
      if (consumer.pending.size > 0) yield* consumer.pending.dispose();
      heap.free(consumer.ref);
    }
    heap.free(this.ref);
  }

  private *queued(): Generator<StreamId, void> {
    const { queue } = this;
    const [key, id] = [new StreamId(), new StreamId()];
    for (let found = queue.first(); found; found = queue.after(key)) {
      queue.readId(key);
      this.pending.find(id.read(queue.view, queue.valueAt));
      yield id;
    }
  }

  /** Puts an id behind the others of its rank, under `newKey`, and returns its turn among them. */
  private enqueue(id: StreamId, rank: number): number {
    const { queue, newKey, oldKey } = this;
    newKey.setMax().setTime(rank);
    const follows = queue.floor(newKey) && queue.readId(oldKey).hasTimeOf(newKey);
    const turn = follows ? oldKey.sequence + 1 : 1;
    queue.insert(newKey.setSequence(turn));
    id.write(queue.view, queue.valueAt);
    return turn;
  }

  /** Of the delivery that was found. */
  private queueKey(): StreamId {
    const { oldKey, timeOrPlace } = this;
    if (this.isReleased) return oldKey.setTime(0).setSequence(timeOrPlace);
    return oldKey.setTime(rankOf(timeOrPlace)).setSequence(this.turn);
  }

  /** Takes the delivery that was found out of the queue, and from any owner but `heir`. */
  private detach(id: StreamId, heir: Ref): void {
    if (this.isOwned && this.ownerRef !== heir) this.owner.pending.remove(id);
    if (this.turn === NOT_QUEUED) return;
    this.queue.remove(this.queueKey());
    if (this.isReleased) this.countReleased(-1);
  }

  private countReleased(change: number): void {
    this.setWord(RELEASED, this.released + change);
    this.tally.released += change;
  }

  private pointDeliveriesAt({ ref, pending }: StreamConsumer, id: StreamId): void {
    for (let found = pending.first(); found; found = pending.after(id)) {
      this.pending.find(pending.readId(id));
      this.ownerRef = ref;
    }
  }

  private setDelivery(consumer: Ref, time: number, count: Int64, turn: number): void {
    const { view, valueAt } = this.pending;
    view.setFloat64(valueAt + TIME, time, true);
    setInt64(view, valueAt + COUNT, count);
    this.ownerRef = consumer;
    this.turn = turn;
  }
}
