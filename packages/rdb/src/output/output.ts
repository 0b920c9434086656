import {
  bytesAt,
  copyBytes,
  newSlice,
  parseInt64,
  setInt64,
  type Int64,
  type Slice,
  type StreamId,
} from '@tiny-redis/keyspace/internal';
import {
  LENGTH_14,
  LENGTH_32,
  LENGTH_64,
  STRING_INT16,
  STRING_INT32,
  STRING_INT8,
  STRING_LZF,
} from '../format.ts';
import { Compressor } from '../lzf.ts';

/** Takes bytes that hold only during the call. */
export type Emit = (bytes: Uint8Array) => void;

/** Work that pauses now and then, so that its caller can do something else. */
export type Steps = Generator<void, void>;

const BUFFER_BYTES = 64 * 1024;
/** A longer string is compressed, and written, a piece at a time. */
export const PIECE_BYTES = 32 * 1024;
/** Bytes that do not compress grow by one in 32. */
const PACKED_PIECE_BYTES = PIECE_BYTES + PIECE_BYTES / 16;
/** A long string that has not shrunk by here is taken to be incompressible. */
const TRIAL_BYTES = 4 * PIECE_BYTES;
const LONGEST_INT32 = 11;
const LONGEST_UNCOMPRESSED = 20;
/** Compression has to save this much, to pay for its longer header. */
const LEAST_GAIN = 4;

export function finish(steps: Steps): void {
  while (!steps.next().done);
}

function* piecesOf(view: DataView, start: number, length: number): Generator<Slice, void> {
  for (let done = 0; done < length; done += PIECE_BYTES) {
    yield { view, start: start + done, length: Math.min(PIECE_BYTES, length - done) };
  }
}

/** The numbers and strings that records are made of, gathered in a buffer. */
export class Output {
  private readonly bytes = new Uint8Array(BUFFER_BYTES);
  private readonly view = new DataView(this.bytes.buffer);
  private at = 0;
  private emitted = 0;
  private readonly compressor = new Compressor();
  private readonly packed = newSlice(PACKED_PIECE_BYTES).view;

  constructor(
    private readonly emit: Emit,
    public compress: boolean,
  ) {}

  /** How many bytes have been written in all. */
  get position(): number {
    return this.emitted + this.at;
  }

  flush(): void {
    const { at } = this;
    if (at === 0) return;
    this.at = 0;
    this.emitted += at;
    this.emit(this.bytes.subarray(0, at));
  }

  byte(value: number): void {
    this.bytes[this.claim(1)] = value;
  }

  int64(value: Int64): void {
    setInt64(this.view, this.claim(8), value);
  }

  float(value: number): void {
    this.view.setFloat32(this.claim(4), value, true);
  }

  double(value: number): void {
    this.view.setFloat64(this.claim(8), value, true);
  }

  rawId(id: StreamId): void {
    id.write(this.view, this.claim(16));
  }

  length(value: number): void {
    if (value < 1 << 6) return this.byte(value);
    if (value < 1 << 14) return this.view.setUint16(this.claim(2), (LENGTH_14 << 8) | value);
    this.wideLength(value / 2 ** 32, value);
  }

  /** A count that may be negative, which the format holds as an unsigned one. */
  counter(value: Int64): void {
    if (typeof value === 'number' && value >= 0) return this.length(value);
    this.byte(LENGTH_64);
    this.view.setBigInt64(this.claim(8), BigInt(value));
  }

  /** An id as two lengths. */
  id({ timeHigh, timeLow, sequenceHigh, sequenceLow }: StreamId): void {
    this.halves(timeHigh, timeLow);
    this.halves(sequenceHigh, sequenceLow);
  }

  raw(view: DataView, start: number, length: number): void {
    for (let done = 0; done < length;) {
      if (this.at === BUFFER_BYTES) this.flush();
      const count = Math.min(length - done, BUFFER_BYTES - this.at);
      copyBytes(view, start + done, this.view, this.at, count);
      this.at += count;
      done += count;
    }
  }

  /** A string in its shortest form: as an integer, compressed, or as it is. */
  string(value: Slice): void {
    const { length } = value;
    if (length <= LONGEST_INT32) {
      if (this.integer(value)) return;
    } else if (length > PIECE_BYTES) {
      return finish(this.longString(value));
    } else if (length > LONGEST_UNCOMPRESSED && this.compress) {
      const size = this.compressor.compress(value, this.packed, 0, length - LEAST_GAIN);
      if (size >= 0) {
        this.compressedHeader(size, length);
        return this.raw(this.packed, 0, size);
      }
    }
    this.length(length);
    this.raw(value.view, value.start, length);
  }

  /** A string with one character for each byte. */
  text(value: string): void {
    const slice = newSlice(value.length);
    const bytes = bytesAt(slice.view, 0, value.length);
    for (let i = 0; i < value.length; i++) bytes[i] = value.charCodeAt(i);
    this.string(slice);
  }

  longString({ view, start, length }: Slice): Steps {
    // The slice itself may be pointed elsewhere between steps.
    return this.stringInPieces(length, () => piecesOf(view, start, length));
  }

  /**
   * The compressed size comes before the bytes. To measure it first, and then compress again, keeps
   * a string of any length from costing memory. No piece may be longer than `PIECE_BYTES`.
   */
  *stringInPieces(length: number, pieces: () => Iterable<Slice>): Steps {
    let [size, done] = [0, 0];
    let shrinks = this.compress;
    for (const piece of shrinks ? pieces() : []) {
      size += this.compressPiece(piece);
      done += piece.length;
      if (done >= TRIAL_BYTES || done === length) shrinks = size <= done - LEAST_GAIN;
      yield;
      if (!shrinks) break;
    }
    if (shrinks) this.compressedHeader(size, length);
    else this.length(length);
    for (const piece of pieces()) {
      if (shrinks) this.raw(this.packed, 0, this.compressPiece(piece));
      else this.raw(piece.view, piece.start, piece.length);
      yield;
    }
  }

  private compressPiece(piece: Slice): number {
    return this.compressor.compress(piece, this.packed, 0, PACKED_PIECE_BYTES);
  }

  private compressedHeader(size: number, length: number): void {
    this.byte(STRING_LZF);
    this.length(size);
    this.length(length);
  }

  private integer(text: Slice): boolean {
    const value = parseInt64(text);
    if (typeof value !== 'number' || (value | 0) !== value) return false;
    if ((value << 24) >> 24 === value) {
      this.byte(STRING_INT8);
      this.byte(value);
    } else if ((value << 16) >> 16 === value) {
      this.byte(STRING_INT16);
      this.view.setInt16(this.claim(2), value, true);
    } else {
      this.byte(STRING_INT32);
      this.view.setInt32(this.claim(4), value, true);
    }
    return true;
  }

  private halves(high: number, low: number): void {
    if (high === 0) this.length(low >>> 0);
    else this.wideLength(high, low);
  }

  private wideLength(high: number, low: number): void {
    const wide = (high | 0) !== 0;
    this.byte(wide ? LENGTH_64 : LENGTH_32);
    if (wide) this.view.setInt32(this.claim(4), high);
    this.view.setInt32(this.claim(4), low);
  }

  /** Takes a few bytes of the buffer, and returns where they are. */
  private claim(count: number): number {
    if (this.at + count > BUFFER_BYTES) this.flush();
    this.at += count;
    return this.at - count;
  }
}
