import { NO_BYTES } from '@tiny-redis/keyspace/internal';
import type { ChunkSource } from '@tiny-redis/resp/internal';
import { allocateBuffer, CHUNK_BYTES, type ChunkPool } from './chunk-pool.ts';

/** Holds a pipeline of small replies, and costs little across ten thousand clients. */
const FIXED_BYTES = 2048;

export interface ReplyOwner {
  /** There is output to send. */
  onOutput(): void;
  /** Whether the output may grow by so much. It may also throw, to end the running command. */
  admitsOutput(bytes: number): boolean;
}

/** One connection's reply memory: a fixed buffer, with chunks from the pool behind it. */
export class ReplyBuffers implements ChunkSource {
  private fixed = NO_BYTES;
  /** Where output that will never be sent is written, over and over. */
  private overflow = NO_BYTES;
  private lent = 0;

  constructor(
    private readonly pool: ChunkPool,
    private readonly owner: ReplyOwner,
  ) {}

  take(atLeast: number): DataView {
    if (this.lent === 0) {
      this.owner.onOutput();
      if (atLeast <= FIXED_BYTES) {
        if (this.fixed === NO_BYTES) this.fixed = allocateBuffer(FIXED_BYTES);
        this.lent = 1;
        return this.fixed;
      }
    }
    if (!this.owner.admitsOutput(atLeast)) {
      if (this.overflow.byteLength < atLeast) {
        this.overflow = allocateBuffer(Math.max(atLeast, CHUNK_BYTES + 1));
      }
      return this.overflow;
    }
    const chunk = this.pool.take(atLeast);
    this.lent++;
    return chunk;
  }

  give(chunk: DataView): void {
    this.lent--;
    if (chunk !== this.fixed) this.pool.give(chunk);
  }

  /** Drops the fixed buffer if nothing is waiting in it. */
  release(): void {
    if (this.lent === 0) this.fixed = NO_BYTES;
  }
}
