/** The parser's rare cases: whatever is wrong, and whatever is not spelled canonically. */
import type { Slice } from '@tiny-redis/keyspace/internal';
import { JsonSyntaxError } from '../errors.ts';
import {
  BACKSLASH,
  isDigit,
  LETTER_E,
  LETTER_U,
  LINE_FEED,
  LOWER,
  MINUS,
  PLUS,
  POINT,
  QUOTE,
  SPACE,
  ZERO,
} from './characters.ts';
import { asciiAt, floatText } from './numbers.ts';
import { Output } from './output.ts';
import { skipPlain } from './skip.ts';
import { decodeUtf8, unescaped, writeEscaped } from './strings.ts';

export const END = -1;

const SLASH = 0x2f;
/** No integer of 64 bits is longer. */
const INTEGER_BYTES = 20;
const SHORT_NUMBER = 32;
const LONGEST_NUMBER = 1024 * 1024;

/** Each method that takes a position checks one token there, and returns where it ends. */
export class Rewriter {
  /** How many pieces of the input have been spelled anew. */
  changes = 0;

  private readonly view: DataView;
  private readonly start: number;
  private readonly end: number;
  private output: Output | undefined = undefined;
  /** The input before this has been dealt with. */
  private copied: number;

  constructor({ view, start, length }: Slice) {
    this.view = view;
    this.start = this.copied = start;
    this.end = start + length;
  }

  /** The canonical text, which is the input itself if nothing was changed. */
  finish(): Slice {
    const { view, start, end } = this;
    if (this.output === undefined) return { view, start, length: end - start };
    return this.drop(end, end).from(0);
  }

  /** Columns count bytes, and a line feed is in column 0 of the line that it starts. */
  error(what: string, at: number): JsonSyntaxError {
    const stop = Math.min(at + 1, this.end);
    let line = 1;
    let lineStart = this.start;
    for (let i = lineStart; i < stop; i++) {
      if (this.view.getUint8(i) !== LINE_FEED) continue;
      line++;
      lineStart = i + 1;
    }
    return new JsonSyntaxError(`${what} at line ${line} column ${stop - lineStart}`);
  }

  /** The error for a wrong byte, or for the end of the input inside something. */
  unexpected(what: string, inside: string, at: number): JsonSyntaxError {
    return this.error(at < this.end ? what : `EOF while parsing ${inside}`, at);
  }

  byteAt(at: number): number {
    return at < this.end ? this.view.getUint8(at) : END;
  }

  whitespace(from: number): number {
    let at = from;
    for (; ; at++) {
      const byte = this.byteAt(at);
      if (byte !== SPACE && byte !== LINE_FEED && byte !== 0x09 && byte !== 0x0d) break;
    }
    if (at > from) this.drop(from, at);
    return at;
  }

  word(word: string, at: number): number {
    for (let i = 0; i < word.length; i++, at++) {
      if (this.byteAt(at) !== word.charCodeAt(i)) {
        throw this.unexpected('expected ident', 'a value', at);
      }
    }
    return at;
  }

  /** Takes a string from anywhere in its content. */
  restOfString(at: number): number {
    for (;;) {
      const byte = this.byteAt(at);
      if (byte === QUOTE) return at + 1;
      if (byte === BACKSLASH) at = this.escape(at);
      else if (byte >= 0x80) at = this.character(at);
      else if (byte >= SPACE) at = skipPlain(this.view, at, this.end);
      else {
        const what = 'control character (\\u0000-\\u001F) found while parsing a string';
        throw this.unexpected(what, 'a string', at);
      }
    }
  }

  number(start: number): number {
    let at = this.byteAt(start) === MINUS ? start + 1 : start;
    if (this.byteAt(at) !== ZERO) at = this.digits(at);
    else if (isDigit(this.byteAt(++at))) throw this.error('invalid number', at);
    const integerEnd = at;
    if (this.byteAt(at) === POINT) at = this.digits(at + 1);
    if ((this.byteAt(at) | LOWER) === LETTER_E) {
      const sign = this.byteAt(++at);
      at = this.digits(sign === PLUS || sign === MINUS ? at + 1 : at);
    }
    const length = at - start;
    if (length > LONGEST_NUMBER) throw this.error('number out of range', at - 1);
    const text =
      length > SHORT_NUMBER
        ? decodeUtf8({ view: this.view, start, length })
        : asciiAt(this.view, start, at);
    if (at === integerEnd && length <= INTEGER_BYTES && text !== '-0') {
      const integer = BigInt(text);
      if (integer >= -(2n ** 63n) && integer < 2n ** 64n) return at;
    }
    const value = Number(text);
    if (!Number.isFinite(value)) throw this.error('number out of range', at - 1);
    const canonical = floatText(value);
    if (canonical !== text) this.drop(start, at).ascii(canonical);
    return at;
  }

  private digits(at: number): number {
    if (!isDigit(this.byteAt(at))) throw this.unexpected('invalid number', 'a value', at);
    while (isDigit(this.byteAt(at))) at++;
    return at;
  }

  /** A character of several bytes: the shortest form, no surrogate, and within Unicode. */
  private character(at: number): number {
    const lead = this.view.getUint8(at);
    let low = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
    let high = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
    if (lead < 0xc2 || lead > 0xf4) throw this.error('invalid unicode code point', at);
    for (const end = at + (lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4); ++at < end;) {
      const byte = this.byteAt(at);
      if (byte < low || byte > high) {
        throw this.unexpected('invalid unicode code point', 'a string', at);
      }
      low = 0x80;
      high = 0xbf;
    }
    return at;
  }

  private escape(start: number): number {
    const letter = this.byteAt(start + 1);
    if (letter !== LETTER_U) {
      if (unescaped(letter) < 0) throw this.unexpected('invalid escape', 'a string', start + 1);
      if (letter === SLASH) this.drop(start, start + 1);
      return start + 2;
    }
    let code = this.hex(start + 2);
    let at = start + 6;
    if (code >> 10 === 0x37) throw this.error('lone leading surrogate in hex escape', at - 1);
    if (code >> 10 === 0x36) {
      for (const expected of [BACKSLASH, LETTER_U]) {
        if (this.byteAt(at++) === expected) continue;
        throw this.unexpected('unexpected end of hex escape', 'a string', at - 1);
      }
      const second = this.hex(at);
      at += 4;
      if (second >> 10 !== 0x37) throw this.error('lone leading surrogate in hex escape', at - 1);
      code = 0x10000 + ((code & 0x3ff) << 10) + (second & 0x3ff);
    }
    writeCharacter(this.drop(start, at), code);
    return at;
  }

  private hex(at: number): number {
    if (at + 4 > this.end) throw this.error('EOF while parsing a string', this.end);
    let code = 0;
    for (let i = 0; i < 4; i++) {
      const byte = this.view.getUint8(at + i);
      const letter = (byte | LOWER) - 0x61;
      if (isDigit(byte)) code = code * 16 + byte - ZERO;
      else if (letter >= 0 && letter < 6) code = code * 16 + letter + 10;
      else throw this.error('invalid escape', at + 3);
    }
    return code;
  }

  /** Leaves a piece of the input out. What takes its place may be written to the result. */
  private drop(from: number, to: number): Output {
    if (this.output === undefined) {
      this.output = new Output();
      this.output.reserve(Math.min(this.end - this.start, LONGEST_NUMBER));
    }
    this.output.copy(this.view, this.copied, from);
    this.copied = to;
    this.changes++;
    return this.output;
  }
}

function writeCharacter(output: Output, code: number): void {
  if (code < 0x80) return writeEscaped(output, code);
  const following = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  output.byte((0xff80 >> following) | (code >> (6 * following)));
  for (let left = following - 1; left >= 0; left--) {
    output.byte(0x80 | ((code >> (6 * left)) & 0x3f));
  }
}
