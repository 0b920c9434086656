/**
 * The smallest pieces of the format. The first byte of a length or string says what follows:
 *
 *   | 00 length: 6 bits |    | 01 length: 14 bits |    | 0x80 | 32 bits |    | 0x81 | 64 bits |
 *   | 0xc0 | int8 |    | 0xc1 | int16 |    | 0xc2 | int32 |    | 0xc3 | packed length | length | LZF |
 *
 * Lengths are big-endian and integers little-endian. The second row is for strings only.
 */
import { getInt64, NO_BYTES, point, type Int64 } from '@tiny-redis/keyspace/internal';
import { Crc64 } from '../crc64.ts';
import {
  LENGTH_14,
  LENGTH_32,
  LENGTH_64,
  STRING_INT16,
  STRING_INT32,
  STRING_INT8,
  STRING_LZF,
  type Dialect,
} from '../format.ts';
import { RdbError } from './rdb-error.ts';
import type { Text } from './text.ts';

/** A parser that yields whenever the input has run out, and tries again when it is resumed. */
export type Parse<Result = void> = Generator<void, Result, void>;

/** In place of a length or position: the piece is not all there yet. */
export const MORE = -1;

/** Takes a line about a fault that the reader has mended. */
export type Warn = (message: string) => void;

const MAX_STRING_BYTES = 2 ** 31 - 1;
/** A file may have one fault in each of a million keys. */
const MOST_WARNINGS = 10;

/**
 * A window on the input. A piece is read whole or not at all, and then `needed` is the least that
 * it will take. What is borrowed from a window holds until the parser next yields.
 */
export class Input {
  view: DataView = NO_BYTES;
  at = 0;
  needed = 0;
  /** Whose numbers the input uses, and its version, as its header or footer says. */
  dialect: Dialect = 'redis';
  version = 0;

  private end = 0;
  /** The place in the whole input of the window's byte 0. */
  private origin = 0;
  private summed = 0;
  private readonly crc = new Crc64();
  private warnings = 0;

  constructor(private readonly onWarning?: Warn) {}

  get offset(): number {
    return this.origin + this.at;
  }

  /** How many bytes of the window have not been read. */
  get left(): number {
    return this.end - this.at;
  }

  /** Reports a fault that does not stop the reading. */
  warn(fault: string): void {
    if (++this.warnings > MOST_WARNINGS) return;
    const last = this.warnings === MOST_WARNINGS ? ' (further warnings are left out)' : '';
    this.onWarning?.(`at offset ${this.offset}: ${fault}${last}`);
  }

  open(bytes: Uint8Array, start: number, end: number): void {
    this.origin = this.offset - start;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.at = this.summed = start;
    this.end = end;
  }

  /** Brings the checksum up to all that has been read. */
  sum(): Crc64 {
    this.crc.updateFrom(this.view, this.summed, this.at);
    this.summed = this.at;
    return this.crc;
  }

  byte(): number {
    return this.at < this.end ? this.view.getUint8(this.at++) : this.lack(this.at, 1);
  }

  /** Passes over `count` bytes, and returns where they are in `view`. */
  take(count: number): number {
    const { at } = this;
    if (count > this.end - at) return this.lack(at, count);
    this.at += count;
    return at;
  }

  /** Exact up to 2^53. */
  length(): number {
    const { at } = this;
    const first = this.byte();
    if (first < LENGTH_14) return first;
    if (first > LENGTH_64) throw new RdbError(`unknown length encoding ${first}`);
    const count = first < LENGTH_32 ? 1 : first === LENGTH_32 ? 4 : 8;
    if (this.take(count) === MORE) return this.lack(at, 1 + count);
    if (count === 1) return ((first - LENGTH_14) << 8) | this.view.getUint8(at + 1);
    const word = this.view.getUint32(at + 1);
    return count === 4 ? word : word * 2 ** 32 + this.view.getUint32(at + 5);
  }

  /** A length with all of its 64 bits, as a signed number. */
  wideLength(): Int64 | undefined {
    const near = this.length();
    if (near === MORE) return undefined;
    if (Number.isSafeInteger(near)) return near;
    const exact = this.view.getBigInt64(this.at - 8);
    return Number.isSafeInteger(Number(exact)) ? Number(exact) : exact;
  }

  /** Eight little-endian bytes. */
  time(): Int64 | undefined {
    const at = this.take(8);
    return at === MORE ? undefined : getInt64(this.view, at);
  }

  string(into: Text): boolean {
    const start = this.at;
    if (start < this.end && this.view.getUint8(start) >= STRING_INT8)
      return this.encodedString(into);
    const length = this.length();
    if (length === MORE || !this.body(start, length)) return false;
    point(into.slice, this.view, this.at - length, length);
    return true;
  }

  private encodedString(into: Text): boolean {
    const { view, at } = this;
    const kind = this.byte();
    if (kind === STRING_LZF) return this.compressedString(at, into);
    if (kind > STRING_INT32) throw new RdbError(`unknown string encoding ${kind}`);
    if (!this.body(at, 1 << (kind - STRING_INT8))) return false;
    if (kind === STRING_INT8) into.setInteger(view.getInt8(at + 1));
    else if (kind === STRING_INT16) into.setInteger(view.getInt16(at + 1, true));
    else into.setInteger(view.getInt32(at + 1, true));
    return true;
  }

  private compressedString(start: number, into: Text): boolean {
    const packed = this.length();
    const length = packed === MORE ? MORE : this.length();
    if (length === MORE) {
      this.lack(start, this.at - start + this.needed);
      return false;
    }
    checkSize(length);
    if (!this.body(start, packed)) return false;
    into.setCompressed(this.view, this.at - packed, this.at, length);
    return true;
  }

  /** Passes over the last `length` bytes of a string that began at `start`. */
  private body(start: number, length: number): boolean {
    if (length <= this.end - this.at) {
      this.at += length;
      return true;
    }
    checkSize(length);
    this.lack(start, this.at - start + length);
    return false;
  }

  private lack(start: number, needed: number): number {
    this.at = start;
    this.needed = needed;
    return MORE;
  }
}

function checkSize(length: number): void {
  if (length > MAX_STRING_BYTES) {
    throw new RdbError(`a string of ${length} bytes is past the limit of ${MAX_STRING_BYTES}`);
  }
}

/** For pieces that are rare enough to afford a generator each. */
export function* lengthFrom(input: Input): Parse<number> {
  let length: number;
  while ((length = input.length()) === MORE) yield;
  return length;
}

export function* wideLengthFrom(input: Input): Parse<Int64> {
  let length: Int64 | undefined;
  while ((length = input.wideLength()) === undefined) yield;
  return length;
}

export function* timeFrom(input: Input): Parse<Int64> {
  let time: Int64 | undefined;
  while ((time = input.time()) === undefined) yield;
  return time;
}

export function* nameFrom(input: Input, text: Text): Parse<string> {
  while (!input.string(text)) yield;
  return text.toString();
}
