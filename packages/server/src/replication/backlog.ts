import { copyBytes, type Slice } from '@tiny-redis/keyspace/internal';
import { allocateBuffer } from '../clients/chunk-pool.ts';

const BLOCK_BYTES = 64 * 1024;

/** The latest bytes of the replication stream. Its memory follows what it holds, not its limit. */
export class Backlog {
  /** The bytes held. */
  length = 0;

  /** All are full but the last. */
  private readonly blocks: DataView[] = [];
  private spare: DataView | undefined = undefined;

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
}
