import {
  NO_BYTES,
  NO_REF,
  type Blobs,
  type Database,
  type Ref,
} from '@tiny-redis/keyspace/internal';
import type { ChunkSource, Loan } from '@tiny-redis/resp/internal';
import { allocateBuffer, CHUNK_BYTES, FIRST_CHUNK_BYTES, type ChunkPool } from '../chunk-pool.ts';

export interface ReplyOwner {
  readonly client: { readonly db: Database };
  /** There is output to send. */
  onOutput(): void;
  /** Whether the output may grow by so much. It may also throw, to end the running command. */
  admitsOutput(bytes: number): boolean;
}

/** A stored string that is sent from where it lies. It counts as output, as its copy would. */
class StringLoan implements Loan {
  constructor(
    private readonly buffers: ReplyBuffers,
    private readonly blobs: Blobs,
    private readonly blob: Ref,
    private readonly bytes: number,
  ) {
    buffers.bytes += bytes;
    buffers.borrowed += bytes;
  }

  end(): void {
    const { buffers, bytes } = this;
    buffers.bytes = Math.max(0, buffers.bytes - bytes);
    buffers.borrowed -= bytes;
    this.blobs.loans.end(this.blob);
  }
}

/** One connection's reply memory: a small buffer of fixed size, with a list of chunks behind it. */
export class ReplyBuffers implements ChunkSource {
  /** The size of the chunks and strings that the output holds. */
  bytes = 0;
  /** The strings' part of that, which lies in the store. */
  borrowed = 0;

  /** Where output that will never be sent is written, over and over. */
  private overflow = NO_BYTES;

  constructor(
    private readonly pool: ChunkPool,
    private readonly owner: ReplyOwner,
  ) {}

  take(atLeast: number): DataView {
    if (this.bytes === 0) {
      this.owner.onOutput();
      if (atLeast <= FIRST_CHUNK_BYTES) {
        this.bytes = FIRST_CHUNK_BYTES;
        return this.pool.takeFirst();
      }
    }
    if (!this.owner.admitsOutput(atLeast)) {
      if (this.overflow.byteLength < atLeast) {
        this.overflow = allocateBuffer(Math.max(atLeast, CHUNK_BYTES + 1));
      }
      return this.overflow;
    }
    const chunk = this.pool.take(atLeast);
    this.bytes += chunk.byteLength;
    return chunk;
  }

  borrow(view: DataView, start: number, length: number): Loan | undefined {
    const { blobs } = this.owner.client.db.values;
    const blob = blobs.find(view, start, length);
    if (blob === NO_REF || !this.owner.admitsOutput(length)) return undefined;
    blobs.loans.begin(blob);
    return new StringLoan(this, blobs, blob, length);
  }

  give(chunk: DataView): void {
    // Only a client that is being dropped has written to the overflow, which was never counted.
    this.bytes = Math.max(0, this.bytes - chunk.byteLength);
    this.pool.give(chunk);
  }
}
