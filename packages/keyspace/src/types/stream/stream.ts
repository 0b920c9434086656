/**
 * A log of entries, in blocks of which none is empty, and the groups that read it.
 *
 *   | length | entries added | bytes in blocks | last id | first id | greatest deleted id |
 *   | tree of blocks | tree of groups | idempotence, or none | defragmentation's group, consumer and id |
 *
 * The first three have 64 bits each.
 */
import { countUp, type Int64 } from '../../bytes/integer.ts';
import type { Slice } from '../../bytes/slice.ts';
import { NO_REF, type Ref } from '../../memory/address.ts';
import type { Storage } from '../../storage.ts';
import { BlockIndex } from './block-index.ts';
import { Block, type FieldList } from './block.ts';
import type { StreamCursor } from './cursor.ts';
import { StreamGroup, UNKNOWN_COUNT } from './group.ts';
import { ID_TREE_BYTES } from './id-tree.ts';
import { ID_BYTES, StreamId } from './id.ts';
import { Idempotence } from './idempotence.ts';
import { NAME_TREE_BYTES, NameTree } from './name-tree.ts';
import { inSteps, StoredRecord, type Work } from './record.ts';
import type { Tally } from './tally.ts';

const LENGTH = 0;
const ENTRIES_ADDED = LENGTH + 8;
const BLOCK_BYTES = ENTRIES_ADDED + 8;
const LAST_ID = BLOCK_BYTES + 8;
const FIRST_ID = LAST_ID + ID_BYTES;
const MAX_DELETED_ID = FIRST_ID + ID_BYTES;
const BLOCKS = MAX_DELETED_ID + ID_BYTES;
const GROUPS = BLOCKS + ID_TREE_BYTES;
const IDEMPOTENCE = GROUPS + NAME_TREE_BYTES;
const MOVING_GROUP = IDEMPOTENCE + 4;
const MOVING_CONSUMER = MOVING_GROUP + 4;
const MOVING_ID = MOVING_CONSUMER + 4;
const STREAM_BYTES = MOVING_ID + ID_BYTES;

/** In place of a rank: defragmentation is at the stream's blocks, or at a group's own tree. */
const OWN_TREE = -1;
const LEAVES_PER_STEP = 8;

/** The most bytes in one entry's names and values, and the most that a block may weigh. */
export const MAX_STREAM_ENTRY_BYTES = 2 ** 30;
/** A new block expects to be as large as the one before it, up to this. */
const MAX_ROOM_AHEAD = 4096;

export function fieldBytes(fields: FieldList, from: number): number {
  let bytes = 0;
  for (let index = from; index < fields.count; index++) bytes += fields.at(index).length;
  return bytes;
}

/** A window on a stream. The ids that it gives are copies: assign to change one. */
export class Stream extends StoredRecord {
  readonly blocks: BlockIndex = new BlockIndex(this, BLOCKS);

  private groupTree: NameTree<StreamGroup> | undefined = undefined;
  private lentIdempotence: Idempotence | undefined = undefined;
  private readonly block: Block;
  private readonly lentLastId = new StreamId();
  private readonly lentFirstId = new StreamId();
  private readonly lentDeletedId = new StreamId();

  /** The cursor is scratch space, which all windows share. */
  constructor(
    private readonly storage: Storage,
    private readonly cursor: StreamCursor,
    private readonly tally: Tally,
  ) {
    super(storage.heap);
    this.block = cursor.block;
  }

  get length(): number {
    return this.number(LENGTH);
  }

  get entriesAdded(): Int64 {
    return this.int64(ENTRIES_ADDED);
  }

  set entriesAdded(count: Int64) {
    this.setInt64(ENTRIES_ADDED, count);
  }

  /** The greatest id so far, whether or not its entry is still there. */
  get lastId(): StreamId {
    return this.id(LAST_ID, this.lentLastId);
  }

  set lastId(id: StreamId) {
    this.setId(LAST_ID, id);
  }

  /** The id of the first entry, or 0-0. */
  get firstId(): StreamId {
    return this.id(FIRST_ID, this.lentFirstId);
  }

  /** The greatest id that `delete` took. Trimming does not count. */
  get maxDeletedId(): StreamId {
    return this.id(MAX_DELETED_ID, this.lentDeletedId);
  }

  set maxDeletedId(id: StreamId) {
    this.setId(MAX_DELETED_ID, id);
  }

  get groups(): NameTree<StreamGroup> {
    return (this.groupTree ??= new NameTree(this, GROUPS, new StreamGroup(this.heap, this.tally)));
  }

  get idempotence(): Idempotence | undefined {
    const ref = this.word(IDEMPOTENCE);
    if (ref === NO_REF) return undefined;
    return (this.lentIdempotence ??= new Idempotence(this.heap, this.tally)).open(ref);
  }

  /** Whether any group has an entry that was given back to it. */
  get hasReleased(): boolean {
    for (let rank = 0; this.tally.released > 0 && rank < this.groups.size; rank++) {
      if (this.groups.at(rank).released > 0) return true;
    }
    return false;
  }

  get bytes(): number {
    const { groups } = this;
    let bytes = this.heap.sizeOf(this.ref) + this.number(BLOCK_BYTES) + this.blocks.bytes;
    for (let rank = 0; rank < groups.size; rank++) bytes += groups.at(rank).bytes;
    return bytes + (this.idempotence?.bytes ?? 0);
  }

  /** Opens a new, empty stream. */
  create(): this {
    return this.allocate(STREAM_BYTES);
  }

  /** The name must be new. */
  addGroup(name: Slice): StreamGroup {
    const group = this.groups.add(name);
    group.entriesRead = UNKNOWN_COUNT;
    return group;
  }

  removeGroup(group: StreamGroup): void {
    const removed = new StreamGroup(this.heap, this.tally).open(this.groups.unlink(group));
    this.storage.reclaimer.begin(inSteps(removed.dispose()));
  }

  /** Forgets every idempotent id, but not the counts. The caller enlists the new record. */
  resetIdempotence(seconds: number, mostIds: number): Idempotence {
    const old = this.word(IDEMPOTENCE);
    const record = new Idempotence(this.heap, this.tally).create(seconds, mostIds);
    this.setWord(IDEMPOTENCE, record.ref);
    if (old !== NO_REF) {
      const replaced = new Idempotence(this.heap, this.tally).open(old);
      record.added = replaced.added;
      record.duplicates = replaced.duplicates;
      this.storage.reclaimer.begin(inSteps(replaced.dispose()));
    }
    return record;
  }

  /** Adds an entry with an id after `lastId`, and at least one pair of fields. */
  append(id: StreamId, fields: FieldList, from = 0): void {
    const { block, blocks } = this;
    const tail = blocks.lastBlock;
    if (tail === NO_REF) {
      this.startBlock(id, fields, from, 0);
    } else {
      const bytes = this.heap.sizeOf(tail);
      block.open(tail);
      const full = fields.placement?.startsBlock ?? this.isFull(block, fieldBytes(fields, from));
      if (full) block.resize(block.used);
      else block.append(id, fields, from);
      if (block.ref !== tail) {
        blocks.block = block.ref;
        this.count(BLOCK_BYTES, this.heap.sizeOf(block.ref) - bytes);
      }
      if (full) this.startBlock(id, fields, from, Math.min(block.used, MAX_ROOM_AHEAD));
    }
    if (this.length === 0) this.setId(FIRST_ID, id);
    this.count(LENGTH, 1);
    this.lastId = id;
    this.entriesAdded = countUp(this.entriesAdded);
  }

  /** Returns whether there was such an entry. */
  delete(id: StreamId): boolean {
    if (!this.cursor.find(this, id)) return false;
    this.block.markDeleted();
    this.count(LENGTH, -1);
    if (this.block.live === 0) this.dropBlock();
    if (id.compare(this.maxDeletedId) > 0) this.maxDeletedId = id;
    if (id.compare(this.firstId) === 0) this.noteFirstId();
    return true;
  }

  /**
   * Removes the oldest entries until `keep` are left, or until the first id is at least `keep`.
   * Returns how many went. `wholeBlocks` stops short of a block that would only lose some entries,
   * and `limit` stops short of one that would take the count past it.
   */
  trim(keep: number | StreamId, wholeBlocks: boolean, limit: number = Infinity): number {
    const { block, blocks } = this;
    const before = this.length;
    while (this.length > (typeof keep === 'number' ? keep : 0)) {
      const { live } = block.open(blocks.firstBlock);
      if (before - this.length + live > limit) break;
      if (typeof keep !== 'number') block.load(block.last);
      if (this.isSurplus(keep, live)) {
        this.count(LENGTH, -live);
        this.dropBlock();
        continue;
      }
      if (!wholeBlocks) this.trimWithinBlock(keep);
      break;
    }
    if (this.length < before) this.noteFirstId();
    return before - this.length;
  }

  /** Like `trim`, but it asks before each entry whether to remove it, pass it or stop. */
  trimEach(
    keep: number | StreamId,
    limit: number,
    judge: (id: StreamId) => 'remove' | 'pass' | 'stop',
  ): number {
    const { block, blocks } = this;
    const before = this.length;
    const base = new StreamId();
    for (let found = blocks.first(); found; found = blocks.after(base)) {
      blocks.readId(base);
      if (before - this.length + block.open(blocks.block).live > limit) break;
      let more = block.loadLive(block.first);
      for (; more && this.isSurplus(keep, 1); more = block.loadLive(block.next)) {
        const verdict = judge(block.id);
        if (verdict === 'stop') break;
        if (verdict === 'pass') continue;
        block.markDeleted();
        this.count(LENGTH, -1);
      }
      if (block.live === 0) this.dropBlock();
      if (more) break;
    }
    if (this.length < before) this.noteFirstId();
    return before - this.length;
  }

  /** Fills a new stream with the state of another. After a failure it can still be disposed of. */
  copyFrom(source: Stream): void {
    const id = new StreamId();
    const { blocks } = source;
    for (let found = blocks.first(); found; found = blocks.after(id)) {
      this.link(blocks.readId(id), this.heap.duplicate(blocks.block));
    }
    this.setNumber(LENGTH, source.length);
    this.entriesAdded = source.entriesAdded;
    this.lastId = source.lastId;
    this.setId(FIRST_ID, source.firstId);
    this.maxDeletedId = source.maxDeletedId;
    for (let rank = 0; rank < source.groups.size; rank++) {
      const group = source.groups.at(rank);
      this.addGroup(group.name).copyFrom(group);
    }
    const { idempotence } = source;
    if (idempotence === undefined) return;
    const twin = this.resetIdempotence(idempotence.seconds, idempotence.mostIds);
    twin.copyFrom(idempotence);
    twin.enlist();
  }

  /**
   * Lets the heap move a few more blocks, and returns whether any are left. The place is kept as
   * ranks and an id, which are safe to go on from however the stream has changed.
   */
  defragment(fromStart: boolean): boolean {
    const id = fromStart ? new StreamId() : this.id(MOVING_ID, new StreamId());
    let group = fromStart ? OWN_TREE : this.word(MOVING_GROUP);
    let consumer = fromStart ? OWN_TREE : this.word(MOVING_CONSUMER);
    const { groups } = this;
    for (let leaves = 0; leaves < LEAVES_PER_STEP && group < groups.size; leaves++) {
      if (this.relocateLeaf(group, consumer, id)) continue;
      id.setMin();
      if (group !== OWN_TREE && ++consumer < groups.at(group).consumers.size) continue;
      consumer = OWN_TREE;
      group++;
    }
    this.setWord(MOVING_GROUP, group);
    this.setWord(MOVING_CONSUMER, consumer);
    this.setId(MOVING_ID, id);
    return group < groups.size;
  }

  /** Frees all of the stream. The window must stay on it until the end. */
  *dispose(): Work {
    if (this.idempotence !== undefined) yield* this.idempotence.dispose();
    yield* this.blocks.dispose((view, at) => this.heap.free(view.getInt32(at, true)));
    while (this.word(GROUPS) !== NO_REF) {
      yield* (this.groups.dismantle() as StreamGroup).dispose();
      yield 1;
    }
    this.heap.free(this.ref);
  }

  /** One leaf of one tree, with the tree's owner. Returns whether the tree has more. */
  private relocateLeaf(groupRank: number, consumerRank: number, id: StreamId): boolean {
    if (groupRank === OWN_TREE) {
      return this.blocks.relocateLeaf(id, (view, at) =>
        view.setInt32(at, this.heap.relocate(view.getInt32(at, true)), true),
      );
    }
    if (consumerRank === OWN_TREE) return this.groups.relocate(groupRank).relocateLeaf(id);
    const group = this.groups.at(groupRank);
    if (consumerRank >= group.consumers.size) return false;
    group.relocateConsumer(consumerRank);
    return group.consumers.at(consumerRank).pending.relocateLeaf(id);
  }

  private count(field: number, change: number): void {
    this.setNumber(field, this.number(field) + change);
  }

  private isFull(block: Block, incoming: number): boolean {
    const { streamNodeMaxBytes, streamNodeMaxEntries } = this.storage.limits;
    const maxWeight = Math.min(streamNodeMaxBytes || Infinity, MAX_STREAM_ENTRY_BYTES);
    if (block.weight + incoming >= maxWeight) return true;
    return streamNodeMaxEntries > 0 && block.total >= streamNodeMaxEntries;
  }

  private startBlock(id: StreamId, fields: FieldList, from: number, room: number): void {
    const ref = this.heap.allocate(Math.max(room, Block.bytesFor(fields, from)));
    this.link(id, ref);
    this.block.format(ref, id, fields, from);
    this.block.append(id, fields, from);
  }

  /** Puts a block in the index, or frees it if that fails. */
  private link(base: StreamId, ref: Ref): void {
    try {
      this.blocks.insert(base);
    } catch (error) {
      this.heap.free(ref);
      throw error;
    }
    this.blocks.block = ref;
    this.count(BLOCK_BYTES, this.heap.sizeOf(ref));
  }

  /** Whether trimming takes the next `count` entries, of which the last is loaded. */
  private isSurplus(keep: number | StreamId, count: number): boolean {
    return typeof keep === 'number' ? this.length - count >= keep : this.block.id.compare(keep) < 0;
  }

  private trimWithinBlock(keep: number | StreamId): void {
    const { block } = this;
    let found = block.loadLive(block.first);
    for (; found && this.isSurplus(keep, 1); found = block.loadLive(block.next)) {
      block.markDeleted();
      this.count(LENGTH, -1);
    }
    if (block.live === 0) this.dropBlock();
  }

  private dropBlock(): void {
    const { base, ref } = this.block;
    this.blocks.remove(base);
    this.count(BLOCK_BYTES, -this.heap.sizeOf(ref));
    this.heap.free(ref);
  }

  private noteFirstId(): void {
    const least = this.lentFirstId.setMin();
    this.setId(FIRST_ID, this.cursor.seek(this, least) ? this.cursor.id : least);
  }
}
