import { OutOfMemoryError } from '@tiny-redis/keyspace/internal';
import type { ChunkSource } from '@tiny-redis/resp/internal';

export const CHUNK_BYTES = 16 * 1024;
/** Holds a pipeline of small replies, and costs little when ten thousand clients have output. */
export const FIRST_CHUNK_BYTES = 2048;
/** Holds a large argument and what is read ahead of it. */
const WIDE_CHUNK_BYTES = 96 * 1024;

/** How long a spare goes unneeded before it is let go. */
export const TRIM_PERIOD_MS = 1000;

const MAX_SPARES = 1024;
const MAX_WIDE_SPARES = 64;

/** A buffer whose bytes are not cleared. */
export function allocateBuffer(bytes: number): DataView {
  try {
    return new DataView(Buffer.allocUnsafeSlow(bytes).buffer);
  } catch {
    throw new OutOfMemoryError(bytes);
  }
}

/** Spare buffers of one size. The last one given is the next one taken, while it is still cached. */
class Spares {
  private readonly buffers: DataView[] = [];
  /** The fewest spares since the last trim: so many were not needed. */
  private unneeded = 0;

  constructor(
    private readonly bytes: number,
    private readonly most = MAX_SPARES,
  ) {}

  take(): DataView {
    const buffer = this.buffers.pop() ?? allocateBuffer(this.bytes);
    if (this.buffers.length < this.unneeded) this.unneeded = this.buffers.length;
    return buffer;
  }

  give(buffer: DataView): void {
    if (this.buffers.length < this.most) this.buffers.push(buffer);
  }

  trim(): void {
    this.buffers.splice(0, this.unneeded);
    this.unneeded = this.buffers.length;
  }
}

/** Buffers that all clients share: steady traffic allocates none, and an idle client holds none. */
export class ChunkPool implements ChunkSource {
  /** Whether spares are ever let go, and how often. */
  trimming = true;
  trimPeriodMs = TRIM_PERIOD_MS;

  private readonly first = new Spares(FIRST_CHUNK_BYTES);
  private readonly further = new Spares(CHUNK_BYTES);
  private readonly wide = new Spares(WIDE_CHUNK_BYTES, MAX_WIDE_SPARES);

  takeFirst(): DataView {
    return this.first.take();
  }

  take(atLeast: number): DataView {
    return atLeast > CHUNK_BYTES ? allocateBuffer(atLeast) : this.further.take();
  }

  /**
   * A buffer for input. One that was dropped instead would have lived long enough to wait for a full
   * collection, and those of clients that come and go would pile up by tens of megabytes.
   */
  takeForInput(atLeast: number): DataView {
    if (atLeast <= FIRST_CHUNK_BYTES || atLeast > WIDE_CHUNK_BYTES) return allocateBuffer(atLeast);
    return atLeast <= CHUNK_BYTES ? this.further.take() : this.wide.take();
  }

  give(chunk: DataView): void {
    if (chunk.byteLength === FIRST_CHUNK_BYTES) this.first.give(chunk);
    else if (chunk.byteLength === CHUNK_BYTES) this.further.give(chunk);
    else if (chunk.byteLength === WIDE_CHUNK_BYTES) this.wide.give(chunk);
  }

  trim(): void {
    this.first.trim();
    this.further.trim();
    this.wide.trim();
  }
}
