import { copyBytes, NO_BYTES, type Blobs, type Vacancy } from '@tiny-redis/keyspace/internal';
import { CHUNK_BYTES, type ChunkPool } from '../chunk-pool.ts';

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
  /** The length of the last request that was read into the store. */
  lastLodged = 0;

  /** Set while `view` is a block of the store. */
  private lodging: { blobs: Blobs; vacancy: Vacancy } | undefined = undefined;

  constructor(private readonly pool: ChunkPool) {}

  get length(): number {
    return this.end - this.start;
  }

  get room(): number {
    return this.view.byteLength - this.end;
  }

  /** The part of its memory that lies in the store. */
  get borrowed(): number {
    return this.lodging === undefined ? 0 : this.view.byteLength;
  }

  /** Moves into a block of the store with room for `bytes` more, for the length of one request. */
  lodge(blobs: Blobs, bytes: number): void {
    const vacancy = blobs.openVacancy(this.length + bytes);
    this.moveTo(vacancy.view);
    this.lodging = { blobs, vacancy };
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
      this.moveTo(this.pool.takeForInput(Math.min(length + growth, 2 ** 31 - 1)));
    } else {
      this.moveTo(view);
    }
  }

  /** Drops everything before an offset. */
  advance(to: number): void {
    const consumed = to > this.start;
    this.start = to;
    if (to === this.end) this.start = this.end = 0;
    if (!consumed) return;
    const { view, length } = this;
    if (this.lodging !== undefined) this.lastLodged = to;
    else if (view.byteLength < OVERSIZE_BYTES || length > view.byteLength / 16) return;
    this.moveTo(length === 0 ? NO_BYTES : this.pool.takeForInput(Math.max(length, CHUNK_BYTES)));
  }

  /** `inUse` says that a running request may still read the bytes, so nobody else may have them. */
  release(inUse = false): void {
    const { lodging } = this;
    if (!inUse) this.giveBack();
    // No collector would free the block. The request has ended by the time that promises run.
    else if (lodging)
      void Promise.resolve().then(() => lodging.blobs.closeVacancy(lodging.vacancy));
    this.lodging = undefined;
    this.view = NO_BYTES;
    this.start = this.end = this.lastLodged = 0;
  }

  private moveTo(target: DataView): void {
    const { view, start, length } = this;
    copyBytes(view, start, target, 0, length);
    if (target !== view) this.giveBack();
    this.view = target;
    this.start = 0;
    this.end = length;
  }

  private giveBack(): void {
    const { lodging } = this;
    if (lodging === undefined) return this.pool.give(this.view);
    this.lodging = undefined;
    lodging.blobs.closeVacancy(lodging.vacancy);
  }
}
