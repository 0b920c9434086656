/**
 * Redis's packed sequence of strings and integers.
 *
 *   | bytes in all: 32 bits | elements: 16 bits | element ... | 255 |
 *   element: | tag | content | the size of those two, to be read backward |
 */
import {
  copyBytes,
  newSlice,
  parseInt64,
  setInt64,
  writeSlice,
  type Int64,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { BASE_VERSION, hasTwoBacklinks } from '../format.ts';
import type { Output } from './output.ts';

const HEADER_BYTES = 6;
const UNCOUNTED = 0xffff;
const STRING_6 = 0x80;
const INT_13 = 0xc0;
const STRING_12 = 0xe0;
const STRING_32 = 0xf0;
const STRING_32_TAG_BYTES = 5;
const INT_16 = 0xf1;
const INT_24 = 0xf2;
const INT_32 = 0xf3;
const INT_64 = 0xf4;
const END = 0xff;
/** The most that an element needs besides a string's bytes, with the end mark after it. */
const MOST_FRAMING = 11;
/** Redis 8.8's. No release that pads a backlink reads it. */
const FIRST_UNPADDED_VERSION = 14;
const FIRST_BYTES = 1024;
const MOST_KEPT_BYTES = 128 * 1024;

/** Whether every release of Redis reads this string from a listpack. */
export function packsPortably({ length }: Slice): boolean {
  return !hasTwoBacklinks(length + STRING_32_TAG_BYTES);
}

/** Builds one listpack at a time: `begin`, the elements, then `writeTo`. */
export class ListpackWriter {
  /** The RDB version that is being written, which says who can be reading. */
  version = BASE_VERSION;

  private pack = newSlice(FIRST_BYTES);
  private count = 0;

  begin(): void {
    this.pack.length = HEADER_BYTES;
    this.count = 0;
  }

  add(element: Slice): void {
    const value = parseInt64(element);
    if (value !== undefined) return this.addInteger(value);
    const at = this.openString(element.length);
    writeSlice(element, this.pack.view, at);
    this.close(at + element.length);
  }

  /** A score is an integer, or text that C's `strtod` reads back exactly. */
  addScore(score: number): void {
    if (Number.isSafeInteger(score) && !Object.is(score, -0)) return this.addInteger(score);
    const text = score === 0 ? '-0' : String(score).replace('Infinity', 'inf');
    const at = this.openString(text.length);
    for (let i = 0; i < text.length; i++) this.pack.view.setUint8(at + i, text.charCodeAt(i));
    this.close(at + text.length);
  }

  addInteger(value: Int64): void {
    const view = this.reserve(0);
    const at = this.pack.length;
    if (typeof value === 'bigint' || (value | 0) !== value) {
      view.setUint8(at, INT_64);
      setInt64(view, at + 1, value);
      return this.close(at + 9);
    }
    if (value >= 0 && value < 128) {
      view.setUint8(at, value);
      return this.close(at + 1);
    }
    const bits = 33 - Math.clz32(value < 0 ? ~value : value);
    if (bits <= 13) {
      view.setUint16(at, (INT_13 << 8) | (value & 0x1fff));
      return this.close(at + 2);
    }
    view.setUint8(at, bits <= 16 ? INT_16 : bits <= 24 ? INT_24 : INT_32);
    view.setInt32(at + 1, value, true);
    this.close(at + 1 + ((bits + 7) >> 3));
  }

  writeTo(output: Output): void {
    const { pack } = this;
    pack.view.setUint8(pack.length++, END);
    pack.view.setUint32(0, pack.length, true);
    pack.view.setUint16(4, Math.min(this.count, UNCOUNTED), true);
    output.string(pack);
    if (pack.length > MOST_KEPT_BYTES) this.pack = newSlice(FIRST_BYTES);
  }

  /** Writes a string's tag, and returns where its bytes go. */
  private openString(length: number): number {
    const view = this.reserve(length);
    const at = this.pack.length;
    if (length < 1 << 6) {
      view.setUint8(at, STRING_6 | length);
      return at + 1;
    }
    if (length < 1 << 12) {
      view.setUint16(at, (STRING_12 << 8) | length);
      return at + 2;
    }
    view.setUint8(at, STRING_32);
    view.setUint32(at + 1, length, true);
    return at + STRING_32_TAG_BYTES;
  }

  private close(end: number): void {
    const { pack } = this;
    const size = end - pack.length;
    let extra = 0;
    if (size > 127) {
      // From two bytes on, older releases take the next width one short of the limit.
      const padded = this.version < FIRST_UNPADDED_VERSION ? size + 1 : size;
      extra = padded < 2 ** 14 ? 1 : padded < 2 ** 21 ? 2 : padded < 2 ** 28 ? 3 : 4;
    }
    pack.view.setUint8(end, size >>> (7 * extra));
    for (let i = 1; i <= extra; i++)
      pack.view.setUint8(end + i, (size >>> (7 * (extra - i))) | 0x80);
    pack.length = end + extra + 1;
    this.count++;
  }

  private reserve(bytes: number): DataView {
    const { pack } = this;
    const needed = pack.length + bytes + MOST_FRAMING;
    if (needed > pack.view.byteLength) {
      const { view } = newSlice(Math.max(needed, pack.length * 2));
      copyBytes(pack.view, 0, view, 0, pack.length);
      pack.view = view;
    }
    return pack.view;
  }
}
