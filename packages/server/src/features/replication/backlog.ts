import { copyBytes, type Slice } from '@tiny-redis/keyspace/internal';
import { allocateBuffer } from '../../core/chunk-pool.ts';
import type { Ledger } from '../../core/ledger.ts';

const BLOCK_BYTES = 64 * 1024;

/** The latest bytes of the replication stream. Its memory follows what it holds, not its limit. */
export class Backlog {
  /** The bytes held. */
  length = 0;

  /** All are full but the last. */
  private readonly blocks: DataView[] = [];
  private spare: DataView | undefined = undefined;
  /** Its entries in the ledger. */
  private limited = 0;
  private exempt = 0;

  constructor(private readonly ledger: Ledger) {}

  get memory(): number {
    return this.blocks.length * BLOCK_BYTES;
  }

  /** Adds bytes, and drops old blocks for as long as `limit` bytes remain. */
  append({ view, start, length }: Slice, limit: number): void {
    const { blocks } = this;
    for (let done = 0; done < length;) {
      if (this.length === this.memory) {
        this.trim(limit);
        blocks.push(this.spare ?? allocateBuffer(BLOCK_BYTES));
        this.spare = undefined;
        this.account(limit);
      }
      const at = this.length % BLOCK_BYTES;
      const piece = Math.min(length - done, BLOCK_BYTES - at);
      copyBytes(view, start + done, blocks[blocks.length - 1], at, piece);
      this.length += piece;
      done += piece;
    }
  }

  trim(limit: number): void {
    while (this.length - BLOCK_BYTES >= limit) {
      this.spare = this.blocks.shift();
      this.length -= BLOCK_BYTES;
    }
    this.account(limit);
  }

  release(): void {
    this.blocks.length = this.length = 0;
    this.account(0);
  }

  /** The last `bytes` bytes, in pieces that hold until the next change. */
  tail(bytes: number): Slice[] {
    const pieces: Slice[] = [];
    for (let at = this.length - bytes; at < this.length;) {
      const start = at % BLOCK_BYTES;
      const length = Math.min(BLOCK_BYTES - start, this.length - at);
      pieces.push({ view: this.blocks[Math.floor(at / BLOCK_BYTES)], start, length });
      at += length;
    }
    return pieces;
  }

  /** As in Redis, it counts against `maxmemory` up to its limit, and no further. */
  private account(limit: number): void {
    const { ledger, memory } = this;
    const limited = Math.min(memory, limit);
    ledger.limited += limited - this.limited;
    ledger.exempt += memory - limited - this.exempt;
    this.limited = limited;
    this.exempt = memory - limited;
  }
}
