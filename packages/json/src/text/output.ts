import { copyBytes, NO_BYTES, type Slice } from '@tiny-redis/keyspace/internal';
import { JsonLimitError } from '../errors.ts';
import { MAX_DOCUMENT_BYTES } from '../limits.ts';

const POOL_BYTES = 64 * 1024;

// A buffer of its own costs a short text more than writing it does. No part of the pool is handed
// out twice, so its users share nothing.
let pool = NO_BYTES;
let pooled = 0;

/** Text that grows at its end, in memory that the collector frees. */
export class Output {
  view: DataView = NO_BYTES;
  start = 0;
  length = 0;
  private capacity = 0;

  constructor(private readonly limit: number = MAX_DOCUMENT_BYTES) {}

  byte(byte: number): void {
    this.reserve(1);
    this.view.setUint8(this.start + this.length++, byte);
  }

  copy(view: DataView, from: number, to: number): void {
    this.reserve(to - from);
    copyBytes(view, from, this.view, this.start + this.length, to - from);
    this.length += to - from;
  }

  slice({ view, start, length }: Slice): void {
    this.copy(view, start, start + length);
  }

  ascii(text: string): void {
    this.reserve(text.length);
    const at = this.start + this.length;
    for (let i = 0; i < text.length; i++) this.view.setUint8(at + i, text.charCodeAt(i));
    this.length += text.length;
  }

  /** What has been written from an offset on. */
  from(offset: number): Slice {
    return { view: this.view, start: this.start + offset, length: this.length - offset };
  }

  reserve(bytes: number): void {
    if (this.length + bytes > this.capacity) this.grow(this.length + bytes);
  }

  private grow(needed: number): void {
    if (needed > this.limit) throw tooLong(this.limit);
    const { view, start } = this;
    this.capacity = Math.min(this.limit, Math.max(needed, this.capacity * 2, 32));
    if (this.capacity > POOL_BYTES / 8) {
      this.view = new DataView(new ArrayBuffer(this.capacity));
      this.start = 0;
    } else {
      if (pooled + this.capacity > pool.byteLength) {
        pool = new DataView(new ArrayBuffer(POOL_BYTES));
        pooled = 0;
      }
      this.view = pool;
      this.start = pooled;
      pooled += this.capacity;
    }
    copyBytes(view, start, this.view, this.start, this.length);
  }
}

export function tooLong(limit: number): JsonLimitError {
  return new JsonLimitError(`JSON text would be longer than ${limit} bytes`);
}
