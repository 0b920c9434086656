import type { Memory } from '../memory.ts';
import { parseNumberPrefix } from './cjson-number.ts';

/** Tokens and faults, spelled as error messages name them. */
export type Token =
  | 'T_OBJ_BEGIN'
  | 'T_OBJ_END'
  | 'T_ARR_BEGIN'
  | 'T_ARR_END'
  | 'T_STRING'
  | 'T_NUMBER'
  | 'T_BOOLEAN'
  | 'T_NULL'
  | 'T_COLON'
  | 'T_COMMA'
  | 'T_END'
  | 'invalid token'
  | 'invalid number'
  | 'invalid escape code'
  | 'invalid unicode escape code'
  | 'unexpected end of string';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const MINUS = 0x2d;
const ZERO = 0x30;
const LOWER_CASE = 0x20;
const EXACT_DIGITS = 15;
/** A number is read on V8's heap. */
const LONGEST_NUMBER = 65536;

const UNESCAPED: ReadonlyMap<number, number> = new Map(
  Object.entries({
    '"': '"',
    '\\': '\\',
    '/': '/',
    b: '\b',
    f: '\f',
    n: '\n',
    r: '\r',
    t: '\t',
  }).map(([letter, meaning]) => [letter.charCodeAt(0), meaning.charCodeAt(0)]),
);
/** Numbers that JSON forbids and that cjson can be told to refuse. */
const LENIENT_NUMBER = /^-?(?:0[\dx]|inf|nan)/i;

/**
 * Splits JSON into tokens. A zero byte ends the input. Strings are unescaped where they lie, which
 * never lengthens them, so the scanner needs a copy of the input that it may overwrite.
 */
export class JsonScanner {
  /** Where the last token began, or where its fault lies. */
  start = 0;
  /** The offset after the last token. */
  position = 0;
  /** The last string lies from `start + 1` up to `stringEnd`. */
  stringEnd = 0;
  number = 0;
  boolean = false;

  constructor(
    private readonly memory: Memory,
    /** Where the input lies. Every offset counts from here. */
    readonly address: number,
    private readonly lenientNumbers: boolean,
  ) {}

  next(): Token {
    let byte = this.at(this.position);
    while (byte === 0x20 || byte === 0x0a || byte === 0x09 || byte === 0x0d) {
      byte = this.at(++this.position);
    }
    this.start = this.position++;
    switch (byte) {
      case QUOTE:
        return this.string();
      case 0x2c:
        return 'T_COMMA';
      case 0x3a:
        return 'T_COLON';
      case 0x7b:
        return 'T_OBJ_BEGIN';
      case 0x7d:
        return 'T_OBJ_END';
      case 0x5b:
        return 'T_ARR_BEGIN';
      case 0x5d:
        return 'T_ARR_END';
      case 0:
        return 'T_END';
    }
    if (byte === MINUS || isDigit(byte)) return this.shortInteger() ? 'T_NUMBER' : this.anyNumber();
    if ((this.boolean = this.word('true')) || this.word('false')) return 'T_BOOLEAN';
    if (this.word('null')) return 'T_NULL';

    const looksNumeric = /^(?:\+|inf|nan)/i.test(this.text(this.start + 3));
    return looksNumeric && this.lenientNumbers ? this.anyNumber() : 'invalid token';
  }

  /** Every token ends at a zero, so none leads past the input's end. */
  private at(offset: number): number {
    return this.memory.byte(this.address + offset);
  }

  private text(end: number): string {
    return this.memory.text(this.address + this.start, end - this.start);
  }

  private word(word: string): boolean {
    for (let i = 0; i < word.length; i++) {
      if (this.at(this.start + i) !== word.charCodeAt(i)) return false;
    }
    this.position = this.start + word.length;
    return true;
  }

  private shortInteger(): boolean {
    const first = this.at(this.start) === MINUS ? this.start + 1 : this.start;
    let end = first;
    let value = 0;
    while (isDigit(this.at(end))) value = value * 10 + this.at(end++) - ZERO;

    const digits = end - first;
    if (digits === 0 || digits > EXACT_DIGITS || mayContinueNumber(this.at(end))) return false;
    if (digits > 1 && this.at(first) === ZERO) return false;
    this.number = first === this.start ? value : -value;
    this.position = end;
    return true;
  }

  private anyNumber(): Token {
    let end = this.start;
    while (mayContinueNumber(this.at(end))) end++;
    if (end - this.start > LONGEST_NUMBER) return 'invalid number';
    const candidate = this.text(end);
    if (!this.lenientNumbers && LENIENT_NUMBER.test(candidate)) return 'invalid number';

    const parsed = parseNumberPrefix(candidate);
    if (parsed === undefined) return 'invalid number';
    this.number = parsed.value;
    this.position = this.start + parsed.length;
    return 'T_NUMBER';
  }

  private string(): Token {
    this.stringEnd = this.position;
    for (;;) {
      let byte = this.at(this.position);
      if (byte === QUOTE) break;
      if (byte === 0) return this.fault('unexpected end of string');
      if (byte === BACKSLASH) {
        const letter = this.at(this.position + 1);
        if (letter === 0x75) {
          if (this.unicodeEscape()) continue;
          return this.fault('invalid unicode escape code');
        }
        byte = UNESCAPED.get(letter) ?? 0;
        if (byte === 0) return this.fault('invalid escape code');
        this.position++;
      }
      this.append(byte);
      this.position++;
    }
    this.position++;
    return 'T_STRING';
  }

  private append(byte: number): void {
    this.memory.setByte(this.address + this.stringEnd++, byte);
  }

  private unicodeEscape(): boolean {
    const unit = this.codeUnit(this.position);
    if (unit < 0 || isLowSurrogate(unit)) return false;

    let character = String.fromCharCode(unit);
    if (isHighSurrogate(unit)) {
      const low = this.codeUnit(this.position + 6);
      if (!isLowSurrogate(low)) return false;
      character += String.fromCharCode(low);
    }
    for (const byte of Buffer.from(character)) this.append(byte);
    this.position += 6 * character.length;
    return true;
  }

  /** The value of a `\uXXXX` at `offset`, or -1. */
  private codeUnit(offset: number): number {
    if (this.at(offset) !== BACKSLASH || this.at(offset + 1) !== 0x75) return -1;
    let unit = 0;
    for (let i = offset + 2; i < offset + 6; i++) {
      const byte = this.at(i);
      const letter = (byte | LOWER_CASE) - 0x61;
      if (isDigit(byte)) unit = unit * 16 + byte - ZERO;
      else if (letter >= 0 && letter < 6) unit = unit * 16 + 10 + letter;
      else return -1;
    }
    return unit;
  }

  private fault(fault: Token): Token {
    this.start = this.position;
    return fault;
  }
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

/** Digits, letters and `( ) + - . _`: all that `1e-3`, `0x1.8p+1` and `nan(a_b)` are made of. */
function mayContinueNumber(byte: number): boolean {
  const lower = byte | LOWER_CASE;
  if (isDigit(byte) || (lower >= 0x61 && lower <= 0x7a)) return true;
  return (byte >= 0x28 && byte <= 0x2e && byte !== 0x2a && byte !== 0x2c) || byte === 0x5f;
}

function isHighSurrogate(unit: number): boolean {
  return unit >= 0xd800 && unit < 0xdc00;
}

function isLowSurrogate(unit: number): boolean {
  return unit >= 0xdc00 && unit < 0xe000;
}
