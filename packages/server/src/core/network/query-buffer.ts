import { copyBytes, NO_BYTES } from '@tiny-redis/keyspace/internal';
import type { ChunkPool } from '../chunk-pool.ts';

const MIN_BYTES = 256;
/** A buffer this large is not kept for the next request, since its client may never fall idle. */
const OVERSIZE_BYTES = 32 * 1024 * 1024;
/** Offsets into it are 32-bit. */
export const MAX_QUERY_BYTES = 2 ** 31 - 2 ** 21;

/** Input that could not be used when it arrived: a partial request, or those of a waiting client. */
export class QueryBuffer {
  view: DataView = NO_BYTES;
  start = 0;
  end = 0;

  constructor(private readonly pool: ChunkPool) {}

  get length(): number {
    return this.end - this.start;
  }

  get room(): number {
    return this.view.byteLength - this.end;
  }

  append(from: DataView, start: number, length: number): void {
    this.reserve(length);
    copyBytes(from, start, this.view, this.end, length);
    this.end += length;
  }

  /**
   * Makes room for `bytes` more. The size follows what has arrived, not what a request announces;
   * it doubles, or grows up to fourfold toward the `expected` further bytes.
   */
  reserve(bytes: number, expected: number = this.length): void {
    if (bytes <= this.room) return;
    const { view, start, length } = this;
    // Sliding down only when that frees half keeps the copying linear.
    if (length + bytes > view.byteLength || start < length) {
      const growth = Math.max(bytes, Math.min(3 * length, expected), MIN_BYTES);
      this.view = this.pool.takeForInput(Math.min(length + growth, 2 ** 31 - 1));
    }
    copyBytes(view, start, this.view, 0, length);
    if (view !== this.view) this.pool.give(view);
    this.start = 0;
    this.end = length;
  }

  /** Drops everything before an offset. */
  advance(to: number): void {
    const consumed = to > this.start;
    this.start = to;
    if (to === this.end) this.start = this.end = 0;
    const { view, start, length } = this;
    if (!consumed || view.byteLength < OVERSIZE_BYTES || length > view.byteLength / 16) return;
    this.view = length === 0 ? NO_BYTES : this.pool.takeForInput(length);
    copyBytes(view, start, this.view, 0, length);
    this.pool.give(view);
    this.start = 0;
    this.end = length;
  }

  /** `inUse` says that a running request may still read the bytes, so nobody else may have them. */
  release(inUse = false): void {
    if (!inUse) this.pool.give(this.view);
    this.view = NO_BYTES;
    this.start = this.end = 0;
  }
}
