import {
  bytesAt,
  emptySlice,
  formatInt64,
  MAX_INTEGER_LENGTH,
  NO_BYTES,
  point,
  writeSlice,
  type Int64,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { decompress, MAX_EXPANSION } from '../lzf.ts';
import { RdbError } from './rdb-error.ts';

const LEAST_ROOM = 64;
/** More room than this is given back when the next string has no use for it. */
const KEPT_ROOM = 1 << 20;
/** The longest string that V8 makes. */
const MAX_NAME_BYTES = 2 ** 29 - 24;

/** One string of the input. It is borrowed where it lies, unless it has to be made or kept. */
export class Text {
  readonly slice: Slice = emptySlice();

  private room: DataView = NO_BYTES;
  private capacity = 0;

  setInteger(value: Int64): void {
    this.slice.view = this.reserve(MAX_INTEGER_LENGTH);
    formatInt64(value, this.slice);
  }

  setCompressed(input: DataView, start: number, end: number, length: number): void {
    if (length > 0 && length <= (end - start) * MAX_EXPANSION) {
      point(this.slice, this.reserve(length), 0, length);
      if (decompress(input, start, end, this.room, length)) return;
    }
    throw new RdbError('damaged LZF data');
  }

  /** Makes it outlast the bytes that it was read from. */
  keep(): void {
    const { slice } = this;
    if (slice.view === this.room) return;
    writeSlice(slice, this.reserve(slice.length), 0);
    point(slice, this.room, 0, slice.length);
  }

  /** A character for each byte. */
  toString(): string {
    const { view, start, length } = this.slice;
    if (length > MAX_NAME_BYTES)
      throw new RdbError(`a name or text of ${length} bytes is too long`);
    const { buffer, byteOffset } = bytesAt(view, start, length);
    return Buffer.from(buffer, byteOffset, length).toString('latin1');
  }

  private reserve(length: number): DataView {
    if (length > this.capacity || (this.capacity > KEPT_ROOM && length < this.capacity / 2)) {
      this.capacity = length < KEPT_ROOM / 2 ? Math.max(length * 2, LEAST_ROOM) : length;
      this.room = new DataView(new ArrayBuffer(this.capacity));
    }
    return this.room;
  }
}
