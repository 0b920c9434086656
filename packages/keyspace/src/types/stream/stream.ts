import { countUp, type Int64 } from '../../bytes/integer.ts';
import { NO_REF, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import type { Disposal } from '../../memory/reclaimer.ts';
import type { Storage } from '../../storage.ts';
import { BlockIndex } from './block-index.ts';
import { Block, type FieldList } from './block.ts';
import type { StreamCursor } from './cursor.ts';
import { sortedByName, StreamGroup } from './group.ts';
import { StreamId } from './id.ts';

/** The most bytes in one entry's names and values, and the most that a block may weigh. */
export const MAX_STREAM_ENTRY_BYTES = 2 ** 30;
/** A new block expects to be as large as the one before it, up to this. */
const MAX_ROOM_AHEAD = 4096;
const LEAVES_PER_STEP = 4;

export function fieldBytes(fields: FieldList, from: number): number {
  let bytes = 0;
  for (let index = from; index < fields.count; index++) bytes += fields.at(index).length;
  return bytes;
}

export function* inSteps(leaves: Iterable<void>): Disposal {
  const iterator = leaves[Symbol.iterator]();
  for (let count = 1; !iterator.next().done; count++) if (count % LEAVES_PER_STEP === 0) yield;
}

/** A log of entries, in blocks of which none is empty, and the groups that read it. */
export class Stream {
  length = 0;
  /** The greatest id so far, whether or not its entry is still there. */
  readonly lastId = new StreamId();
  /** The id of the first entry, or 0-0. */
  readonly firstId = new StreamId();
  /** The greatest id that `delete` took. Trimming does not count. */
  readonly maxDeletedId = new StreamId();
  entriesAdded: Int64 = 0;
  readonly blocks: BlockIndex;

  private blockBytes = 0;
  private groupsByName: Map<string, StreamGroup> | undefined = undefined;
  private defragmenting: Iterator<void, void> | undefined = undefined;
  private readonly heap: Heap;
  private readonly block: Block;

  /** The cursor is scratch space, which all streams share. */
  constructor(
    private readonly storage: Storage,
    private readonly cursor: StreamCursor,
  ) {
    this.heap = storage.heap;
    this.block = cursor.block;
    this.blocks = new BlockIndex(storage.heap);
  }

  /** The bytes that it takes off the heap. */
  get bytes(): number {
    let bytes = this.blockBytes + this.blocks.bytes;
    for (const group of this.groupsByName?.values() ?? []) bytes += group.bytes;
    return bytes;
  }

  get groupCount(): number {
    return this.groupsByName?.size ?? 0;
  }

  /** In the order of their names. */
  groups(): StreamGroup[] {
    return sortedByName(this.groupsByName?.values() ?? []);
  }

  group(name: string): StreamGroup | undefined {
    return this.groupsByName?.get(name);
  }

  /** The name must be new. */
  addGroup(name: string): StreamGroup {
    const group = new StreamGroup(this.heap, name);
    (this.groupsByName ??= new Map()).set(name, group);
    return group;
  }

  removeGroup(group: StreamGroup): void {
    this.groupsByName?.delete(group.name);
    this.storage.reclaimer.begin(inSteps(group.dispose()));
  }

  /** Adds an entry with an id after `lastId`, and at least one pair of fields. */
  append(id: StreamId, fields: FieldList, from = 0): void {
    const { block, blocks } = this;
    const tail = blocks.lastBlock;
    if (tail === NO_REF) {
      this.startBlock(id, fields, from, 0);
    } else {
      const bytes = this.heap.sizeOf(tail);
      const full = this.isFull(block.open(tail), fieldBytes(fields, from));
      if (full) block.resize(block.used);
      else block.append(id, fields, from);
      if (block.ref !== tail) {
        blocks.block = block.ref;
        this.blockBytes += this.heap.sizeOf(block.ref) - bytes;
      }
      if (full) this.startBlock(id, fields, from, Math.min(block.used, MAX_ROOM_AHEAD));
    }
    if (this.length++ === 0) this.firstId.set(id);
    this.lastId.set(id);
    this.entriesAdded = countUp(this.entriesAdded);
  }

  /** Returns whether there was such an entry. */
  delete(id: StreamId): boolean {
    if (!this.cursor.find(this, id)) return false;
    this.block.markDeleted();
    this.length--;
    if (this.block.live === 0) this.dropBlock();
    if (id.compare(this.maxDeletedId) > 0) this.maxDeletedId.set(id);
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
        this.length -= live;
        this.dropBlock();
        continue;
      }
      if (!wholeBlocks) this.trimWithinBlock(keep);
      break;
    }
    if (this.length < before) this.noteFirstId();
    return before - this.length;
  }

  /** Fills a new stream with the state of another. After a failure it can still be disposed of. */
  copyFrom(source: Stream): void {
    const id = new StreamId();
    const { blocks } = source;
    for (let found = blocks.first(); found; found = id.increment() && blocks.ceiling(id)) {
      this.link(blocks.readId(id), this.heap.duplicate(blocks.block));
    }
    this.length = source.length;
    this.entriesAdded = source.entriesAdded;
    this.lastId.set(source.lastId);
    this.firstId.set(source.firstId);
    this.maxDeletedId.set(source.maxDeletedId);
    for (const group of source.groups()) this.addGroup(group.name).copyFrom(group);
  }

  /** Lets the heap move a few more blocks, and returns whether any are left. */
  defragment(): boolean {
    this.defragmenting ??= this.relocateAll();
    if (this.defragmenting.next().done) this.defragmenting = undefined;
    return this.defragmenting !== undefined;
  }

  /** Yields after each leaf of a tree. */
  *dispose(): Generator<void, void> {
    yield* this.blocks.dispose((view, at) => this.heap.free(view.getInt32(at, true)));
    for (const group of this.groupsByName?.values() ?? []) yield* group.dispose();
  }

  private *relocateAll(): Generator<void, void> {
    yield* this.blocks.defragment((view, at) =>
      view.setInt32(at, this.heap.relocate(view.getInt32(at, true)), true),
    );
    for (const group of this.groupsByName?.values() ?? []) {
      yield* group.pending.defragment();
      for (const { pending } of group.consumers.values()) {
        yield* pending.defragment();
        yield;
      }
    }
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
    this.blockBytes += this.heap.sizeOf(ref);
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
      this.length--;
    }
    if (block.live === 0) this.dropBlock();
  }

  private dropBlock(): void {
    const { base, ref } = this.block;
    this.blocks.remove(base);
    this.blockBytes -= this.heap.sizeOf(ref);
    this.heap.free(ref);
  }

  private noteFirstId(): void {
    if (this.cursor.seek(this, this.firstId.setMin())) this.firstId.set(this.cursor.id);
  }
}
