import { OutOfMemoryError } from '@tiny-redis/keyspace/internal';
import type { ChunkSource } from '@tiny-redis/resp/internal';

export const CHUNK_BYTES = 16 * 1024;

const MAX_SPARE_CHUNKS = 1024;

/** A buffer whose bytes are not cleared. */
export function allocateBuffer(bytes: number): DataView {
  try {
    return new DataView(Buffer.allocUnsafeSlow(bytes).buffer);
  } catch {
    throw new OutOfMemoryError(bytes);
  }
}

/** Reply chunks that all clients share, so that steady traffic allocates none. */
export class ChunkPool implements ChunkSource {
  private readonly spare: DataView[] = [];
  /** The fewest spares since the last trim: so many were not needed. */
  private unneeded = 0;

  take(atLeast: number): DataView {
    if (atLeast > CHUNK_BYTES) return allocateBuffer(atLeast);
    const chunk = this.spare.pop() ?? allocateBuffer(CHUNK_BYTES);
    if (this.spare.length < this.unneeded) this.unneeded = this.spare.length;
    return chunk;
  }

  give(chunk: DataView): void {
    if (chunk.byteLength === CHUNK_BYTES && this.spare.length < MAX_SPARE_CHUNKS) {
      this.spare.push(chunk);
    }
  }

  trim(): void {
    this.spare.splice(0, this.unneeded);
    this.unneeded = this.spare.length;
  }
}
