/// <reference lib="es2024.arraybuffer" />
import type { Backend } from '@tiny-redis/ae-core/internal';
import { OutOfMemoryError } from '@tiny-redis/keyspace/internal';
import { CHUNK_BYTES, ChunkPool } from './chunk-pool.ts';

/** Smaller buffers are left to the collector, which runs for every 64 MB of them. */
const LARGE_BYTES = 4 * 1024 * 1024;
/** Once so many more chunks have come back than were taken, the pool has no use for them. */
const SURPLUS_CHUNKS = 1024;

function allocateResizable(bytes: number): DataView {
  try {
    return new DataView(new ArrayBuffer(bytes, { maxByteLength: bytes }), 0, bytes);
  } catch {
    throw new OutOfMemoryError(bytes);
  }
}

/**
 * A pool that gives the pages of what it does not keep back to the system at once. A server that
 * makes no garbage would otherwise hold every copy of a large value until some distant collection.
 *
 * Without a system call for that, a large buffer is resizable, and shrinking it frees its pages.
 * Detaching it would too, but the first detached buffer slows all access to buffers in a process.
 */
export class DiscardingPool extends ChunkPool {
  private surplus = 0;

  constructor(private readonly system: Backend['system']) {
    super();
  }

  override take(atLeast: number): DataView {
    if (this.surplus > 0) this.surplus--;
    return this.mustResize(atLeast) ? allocateResizable(atLeast) : super.take(atLeast);
  }

  override takeForInput(atLeast: number): DataView {
    if (this.surplus > 0) this.surplus--;
    return this.mustResize(atLeast) ? allocateResizable(atLeast) : super.takeForInput(atLeast);
  }

  override give(chunk: DataView): void {
    const bytes = chunk.byteLength;
    const unwanted = bytes === CHUNK_BYTES ? ++this.surplus > SURPLUS_CHUNKS : bytes >= LARGE_BYTES;
    if (unwanted) this.freePages(chunk);
    super.give(chunk);
  }

  override trim(): void {
    this.surplus = 0;
    super.trim();
  }

  private mustResize(bytes: number): boolean {
    return bytes >= LARGE_BYTES && this.system === undefined;
  }

  private freePages(chunk: DataView): void {
    const { byteLength } = chunk;
    if (this.system !== undefined) return this.system.discardMemory(chunk, 0, byteLength);
    const buffer = chunk.buffer as ArrayBuffer;
    if (!buffer.resizable) return;
    buffer.resize(0);
    // Untouched pages cost nothing, and views that remain stay valid.
    buffer.resize(byteLength);
  }
}
