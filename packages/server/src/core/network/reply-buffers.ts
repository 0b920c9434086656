import {
  NO_BYTES,
  NO_REF,
  type Database,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { ChunkSource } from '@tiny-redis/resp/internal';
import { allocateBuffer, CHUNK_BYTES, FIRST_CHUNK_BYTES, type ChunkPool } from '../chunk-pool.ts';

export interface ReplyOwner {
  readonly client: { readonly db: Database };
  /** There is output to send. */
  onOutput(): void;
  /** Whether the output may grow by so much. It may also throw, to end the running command. */
  admitsOutput(bytes: number): boolean;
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

  /** A stored string is sent from where it lies. It counts as output, as its copy would. */
  borrow({ view, start, length }: Slice): Ref {
    const { blobs } = this.owner.client.db.values;
    const blob = blobs.find(view, start, length);
    if (blob === NO_REF || !this.owner.admitsOutput(length)) return NO_REF;
    blobs.lend(blob);
    this.bytes += length;
    this.borrowed += length;
    return blob;
  }

  endLoan(blob: Ref): void {
    const { blobs } = this.owner.client.db.values;
    const length = blobs.sizeOf(blob);
    this.bytes = Math.max(0, this.bytes - length);
    this.borrowed -= length;
    blobs.takeBack(blob);
  }

  give(chunk: DataView): void {
    // Only a client that is being dropped has written to the overflow, which was never counted.
    this.bytes = Math.max(0, this.bytes - chunk.byteLength);
    this.pool.give(chunk);
  }
}
