/**
 * What a stream remembers so that a producer may send an entry twice. A stream gets this record when
 * it first needs one. The records of a heap form a chain, along which old ids are swept.
 *
 *   record:   | added | duplicates | tracked | bytes | seconds | most ids | before | after | producers |
 *   producer: | last place: 64 bits | tree of receipts by name | tree of receipts by place |
 *   receipt:  | id of the entry |
 *
 * The record's first four have 64 bits each. Producers and receipts are named records.
 */
import { countUp, type Int64 } from '../../bytes/integer.ts';
import type { Slice } from '../../bytes/slice.ts';
import { NO_REF, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { ID_TREE_BYTES, IdTree } from './id-tree.ts';
import { ID_BYTES, StreamId } from './id.ts';
import { NAME_TREE_BYTES, NAMED_FIELDS, NamedRecord, NameTree } from './name-tree.ts';
import { StoredRecord, type Work } from './record.ts';
import type { Tally } from './tally.ts';

const ADDED = 0;
const DUPLICATES = 8;
const TRACKED = 16;
const BYTES = 24;
const SECONDS = 32;
const MOST_IDS = 36;
const BEFORE = 40;
const AFTER = 44;
const PRODUCERS = 48;
const RECORD_BYTES = PRODUCERS + NAME_TREE_BYTES;

const LAST_PLACE = NAMED_FIELDS;
const BY_NAME = LAST_PLACE + 8;
const BY_PLACE = BY_NAME + NAME_TREE_BYTES;

export const MAX_IDEMPOTENCE_SECONDS = 86_400;
export const MAX_IDEMPOTENCE_IDS = 10_000;
const IDS_PER_SWEEP = 64;

/** Its name is an idempotent id. */
class Receipt extends NamedRecord {
  private readonly lentId = new StreamId();

  constructor(heap: Heap) {
    super(heap, NAMED_FIELDS + ID_BYTES);
  }

  get entryId(): StreamId {
    return this.id(NAMED_FIELDS, this.lentId);
  }

  set entryId(id: StreamId) {
    this.setId(NAMED_FIELDS, id);
  }
}

export class Producer extends NamedRecord {
  readonly receipts: NameTree<Receipt>;

  private readonly order = new IdTree(this, BY_PLACE, 4);
  private readonly receipt: Receipt;
  private readonly place = new StreamId();

  constructor(heap: Heap) {
    super(heap, BY_PLACE + ID_TREE_BYTES);
    this.receipt = new Receipt(heap);
    this.receipts = new NameTree(this, BY_NAME, new Receipt(heap));
  }

  /** Apart from its receipts. */
  get ownBytes(): number {
    return this.heap.sizeOf(this.ref) + this.order.bytes;
  }

  get oldest(): Receipt | undefined {
    return this.order.first() ? this.found() : undefined;
  }

  /** Oldest first. */
  *inOrder(): Generator<Receipt, void> {
    const place = new StreamId();
    for (let more = this.order.first(); more; more = this.order.after(place)) {
      this.order.readId(place);
      yield this.found();
    }
  }

  /** The name must be new. Returns the receipt's bytes. */
  push(name: Slice, entryId: StreamId): number {
    const { order, receipts } = this;
    const receipt = receipts.add(name);
    receipt.entryId = entryId;
    this.setNumber(LAST_PLACE, this.number(LAST_PLACE) + 1);
    try {
      order.insert(this.place.setSequence(this.number(LAST_PLACE)));
    } catch (error) {
      this.heap.free(receipts.unlink(receipt));
      throw error;
    }
    order.view.setInt32(order.valueAt, receipt.ref, true);
    return this.heap.sizeOf(receipt.ref);
  }

  /** Frees the oldest receipt, and returns its bytes. */
  shift(): number {
    this.order.first();
    const ref = this.receipts.unlink(this.found());
    this.order.remove(this.order.readId(this.place));
    const bytes = this.heap.sizeOf(ref);
    this.heap.free(ref);
    return bytes;
  }

  *dispose(): Work {
    yield* this.order.dispose((view, at) => this.heap.free(view.getInt32(at, true)));
    this.heap.free(this.ref);
  }

  private found(): Receipt {
    return this.receipt.open(this.order.view.getInt32(this.order.valueAt, true));
  }
}

export class Idempotence extends StoredRecord {
  readonly producers: NameTree<Producer>;

  private readonly neighbour: StoredRecord;

  constructor(
    heap: Heap,
    private readonly tally: Tally,
  ) {
    super(heap);
    this.producers = new NameTree(this, PRODUCERS, new Producer(heap));
    this.neighbour = new StoredRecord(heap);
  }

  /** For how long after its entry's time an id is kept. */
  get seconds(): number {
    return this.word(SECONDS);
  }

  /** For each producer. */
  get mostIds(): number {
    return this.word(MOST_IDS);
  }

  get tracked(): number {
    return this.number(TRACKED);
  }

  get added(): Int64 {
    return this.int64(ADDED);
  }

  set added(count: Int64) {
    this.setInt64(ADDED, count);
  }

  get duplicates(): Int64 {
    return this.int64(DUPLICATES);
  }

  set duplicates(count: Int64) {
    this.setInt64(DUPLICATES, count);
  }

  get bytes(): number {
    return this.heap.sizeOf(this.ref) + this.number(BYTES);
  }

  /** Opens a new record, which is not swept until `enlist`. */
  create(seconds: number, mostIds: number): this {
    this.allocate(RECORD_BYTES);
    this.setWord(SECONDS, seconds);
    this.setWord(MOST_IDS, mostIds);
    this.tally.idempotent++;
    return this;
  }

  enlist(): void {
    const { tally, ref } = this;
    this.setWord(AFTER, tally.first);
    if (tally.first !== NO_REF) this.neighbour.open(tally.first).setWord(BEFORE, ref);
    tally.first = ref;
  }

  /** The entry that a producer has added under an idempotent id, unless that is due to go. */
  find(producerName: Slice, name: Slice, now: number): StreamId | undefined {
    const producer = this.producers.find(producerName);
    if (producer === undefined) return undefined;
    while (this.isDue(producer, now)) this.shift(producer);
    return producer.receipts.find(name)?.entryId;
  }

  /** If the name is known, which only a replay can cause, it goes first with all before it. */
  remember(producerName: Slice, name: Slice, entryId: StreamId): void {
    let producer = this.producers.find(producerName);
    if (producer === undefined) {
      producer = this.producers.add(producerName);
      this.count(BYTES, producer.ownBytes);
    }
    while (producer.receipts.find(name) !== undefined) this.shift(producer);
    this.count(BYTES, -producer.ownBytes);
    try {
      this.count(BYTES, producer.push(name, entryId));
    } finally {
      this.count(BYTES, producer.ownBytes);
    }
    this.count(TRACKED, 1);
    this.added = countUp(this.added);
    if (producer.receipts.size > this.mostIds) this.shift(producer);
  }

  /** Fills a new record with the state of another. */
  copyFrom(source: Idempotence): void {
    for (let rank = 0; rank < source.producers.size; rank++) {
      const producer = source.producers.at(rank);
      for (const { name, entryId } of producer.inOrder())
        this.remember(producer.name, name, entryId);
    }
    this.added = source.added;
    this.duplicates = source.duplicates;
  }

  /** Drops a few due ids of the chain's next producer. Returns false at the end of a round. */
  sweep(now: number): boolean {
    const { tally, producers } = this;
    if (tally.swept === NO_REF) tally.swept = tally.first;
    if (tally.swept === NO_REF) return false;
    this.open(tally.swept);
    if (tally.sweptRank >= producers.size) {
      tally.sweptRank = 0;
      return (tally.swept = this.word(AFTER)) !== NO_REF;
    }
    const producer = producers.at(tally.sweptRank);
    for (let left = IDS_PER_SWEEP; this.isDue(producer, now); left--) {
      if (left === 0) return true;
      this.shift(producer);
    }
    if (producer.receipts.size > 0) {
      tally.sweptRank++;
    } else {
      this.count(BYTES, -producer.ownBytes);
      this.heap.free(producers.unlink(producer));
    }
    return true;
  }

  /** The window must stay on the record until the end. */
  *dispose(): Work {
    const { tally, ref } = this;
    const [before, after]: Ref[] = [this.word(BEFORE), this.word(AFTER)];
    if (tally.first === ref) tally.first = after;
    if (tally.swept === ref) tally.swept = after;
    if (before !== NO_REF) this.neighbour.open(before).setWord(AFTER, after);
    if (after !== NO_REF) this.neighbour.open(after).setWord(BEFORE, before);
    tally.idempotent--;
    for (let producer; (producer = this.producers.dismantle()) !== undefined; yield 1) {
      yield* producer.dispose();
    }
    this.heap.free(ref);
  }

  private isDue({ oldest }: Producer, now: number): boolean {
    return oldest !== undefined && oldest.entryId.time <= now - this.seconds * 1000;
  }

  private shift(producer: Producer): void {
    const before = producer.ownBytes;
    const freed = producer.shift();
    this.count(BYTES, producer.ownBytes - before - freed);
    this.count(TRACKED, -1);
  }

  private count(field: number, change: number): void {
    this.setNumber(field, this.number(field) + change);
  }
}
