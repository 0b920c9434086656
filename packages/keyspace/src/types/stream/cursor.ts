import { emptySlice, type Slice } from '../../bytes/slice.ts';
import type { Heap } from '../../memory/heap.ts';
import type { BlockIndex } from './block-index.ts';
import { Block } from './block.ts';
import { StreamId } from './id.ts';

/** Room for the offsets of a block of the usual size. More is let go at the next backward walk. */
const KEPT_OFFSETS = 1024;
const NO_OFFSETS = new Int32Array(0);

/** Walks a stream's live entries in either direction. The stream must not change meanwhile. */
export class StreamCursor {
  readonly block: Block;
  /** Of the current entry. */
  readonly id: StreamId;
  /** Whether the current entry is the first live one of its block, in a forward walk. */
  startsBlock = false;

  private index: BlockIndex | undefined = undefined;
  private readonly probe = new StreamId();
  private readonly lentName = emptySlice();
  private readonly lentValue = emptySlice();
  /** Entries can only be read forward, so a backward walk notes where those in its block start. */
  private earlier = NO_OFFSETS;
  private earlierCount = 0;

  constructor(heap: Heap) {
    this.block = new Block(heap);
    this.id = this.block.id;
  }

  /** Moves to the first entry that is not before `start`. Continue with `next`. */
  seek({ blocks }: { readonly blocks: BlockIndex }, start: StreamId): boolean {
    this.index = blocks;
    if (!blocks.floor(start) && !blocks.first()) return false;
    let found = this.enter(blocks);
    while (found && this.id.compare(start) < 0) found = this.next();
    return found;
  }

  /** Moves to the entry with this id. */
  find(stream: { readonly blocks: BlockIndex }, id: StreamId): boolean {
    return this.seek(stream, id) && this.id.compare(id) === 0;
  }

  next(): boolean {
    const { block, index, probe } = this;
    this.startsBlock = false;
    if (block.loadLive(block.next)) return true;
    if (index === undefined || !probe.set(block.base).increment()) return false;
    return index.ceiling(probe) && this.enter(index);
  }

  /** Moves to the last entry that is not after `end`. Continue with `previous`. */
  seekBack({ blocks }: { readonly blocks: BlockIndex }, end: StreamId): boolean {
    const { block } = this;
    this.index = blocks;
    if (!blocks.floor(end)) return false;
    let found = this.enter(blocks);
    // The settings may let one block hold many millions, which V8's heap has no room for.
    if (this.earlier.length < block.live || this.earlier.length > KEPT_OFFSETS) {
      this.earlier = new Int32Array(block.live);
    }
    this.earlierCount = 0;
    for (; found && this.id.compare(end) <= 0; found = block.loadLive(block.next)) {
      this.earlier[this.earlierCount++] = block.offset;
    }
    return this.previous();
  }

  previous(): boolean {
    const { block, index, probe } = this;
    if (this.earlierCount > 0) return block.loadLive(this.earlier[--this.earlierCount]);
    if (index === undefined || !probe.set(block.base).decrement()) return false;
    return this.seekBack({ blocks: index }, probe);
  }

  /** Returns the entry's number of pairs. Call it once, then `name` and `value` in turn. */
  beginFields(): number {
    return this.block.beginFields();
  }

  name(): Slice {
    return this.block.readName(this.lentName);
  }

  value(): Slice {
    return this.block.readValue(this.lentValue);
  }

  private enter(index: BlockIndex): boolean {
    this.startsBlock = true;
    return this.block.open(index.block).loadLive(this.block.first);
  }
}
