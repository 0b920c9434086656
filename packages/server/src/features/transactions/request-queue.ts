import { copyBytes, NO_BYTES } from '@tiny-redis/keyspace/internal';
import { allocateBuffer, CHUNK_BYTES, FIRST_CHUNK_BYTES } from '../../core/chunk-pool.ts';
import type { CoreParts } from '../../core/core.ts';
import { Args } from '../../core/dispatch/args.ts';
import type { Command } from '../../core/dispatch/command.ts';

const COUNT_AT = 2;
const HEADER_BYTES = 6;
const LENGTH_BYTES = 4;
/** A new block adds about this share to the queue, so little is unused and blocks are few. */
const GROWTH = 1 / 8;
const MAX_GROWTH_BYTES = 4 * 1024 * 1024;

export type QueueParts = CoreParts<'chunks' | 'ledger'>;

/**
 * Requests kept as bytes, outside V8's heap. Each lies whole in one block, and runs where it lies.
 *
 *   | command: 2 | count: 4 | length: 4 | argument | length: 4 | argument | ...
 */
export class RequestQueue {
  length = 0;
  /** What the requests take. */
  bytes = 0;

  /** The distinct commands, to which requests refer by index. */
  private readonly commands: Command[] = [];
  private readonly blocks: { readonly view: DataView; end: number }[] = [];
  private capacity = 0;
  /** The request being visited. A cluster walks the queue before EXEC does. */
  private readonly args = new Args();
  private readonly layout = { view: NO_BYTES, base: 0, bounds: new Int32Array(16), count: 0 };

  constructor(private readonly parts: QueueParts) {}

  /** Throws `OutOfMemoryError`, and then has added nothing. */
  push(command: Command, args: Args): void {
    const { count } = args;
    let size = HEADER_BYTES + count * LENGTH_BYTES;
    for (let index = 0; index < count; index++) size += args.lengthOf(index);
    let block = this.blocks.at(-1);
    if (block === undefined || block.end + size > block.view.byteLength) {
      this.blocks.push((block = { view: this.takeBlock(size), end: 0 }));
    }
    const { view, end } = block;
    const known = this.commands.indexOf(command);
    view.setUint16(end, known < 0 ? this.commands.push(command) - 1 : known, true);
    view.setUint32(end + COUNT_AT, count, true);
    for (let index = 0, at = end + HEADER_BYTES; index < count; index++) {
      const length = args.lengthOf(index);
      view.setUint32(at, length, true);
      copyBytes(args.view, args.startOf(index), view, at + LENGTH_BYTES, length);
      at += LENGTH_BYTES + length;
    }
    block.end += size;
    this.bytes += size;
    this.length++;
  }

  /** Each request holds only during its visit. */
  forEach(visit: (command: Command, args: Args) => void): void {
    const { args, layout } = this;
    for (const { view, end } of this.blocks) {
      layout.view = view;
      for (let at = 0; at < end;) {
        const command = this.commands[view.getUint16(at, true)];
        const count = (layout.count = view.getUint32(at + COUNT_AT, true));
        if (2 * count > layout.bounds.length) layout.bounds = new Int32Array(2 * count);
        at += HEADER_BYTES;
        for (let index = 0; index < count; index++) {
          const length = view.getUint32(at, true);
          layout.bounds[2 * index] = at + LENGTH_BYTES;
          layout.bounds[2 * index + 1] = length;
          at += LENGTH_BYTES + length;
        }
        args.load(layout);
        visit(command, args);
      }
    }
  }

  /** Gives the memory back. */
  clear(): void {
    const { chunks, ledger } = this.parts;
    for (const { view } of this.blocks) chunks.give(view);
    ledger.limited -= this.capacity;
    this.blocks.length = this.length = this.bytes = this.capacity = 0;
  }

  private takeBlock(size: number): DataView {
    const { chunks, ledger } = this.parts;
    const growth = Math.min(this.bytes * GROWTH, MAX_GROWTH_BYTES);
    let view: DataView;
    if (size > FIRST_CHUNK_BYTES || growth > CHUNK_BYTES) {
      // Further requests of this size, which are the likeliest, will fill it exactly.
      view = allocateBuffer(size * Math.max(1, Math.floor(growth / size)));
    } else view = this.length === 0 ? chunks.takeFirst() : chunks.take(size);
    this.capacity += view.byteLength;
    ledger.limited += view.byteLength;
    return view;
  }
}
