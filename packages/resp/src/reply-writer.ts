import { copyBytes, copyText, SHORT_RUN } from './bytes.ts';
import { integerWidth, MAX_HEADER, writeHeader, writeIntegerLine } from './digits.ts';
import { formatDouble } from './format-double.ts';
import {
  ARRAY,
  ATTRIBUTE,
  BIG_NUMBER,
  BULK,
  BULK_ERROR,
  CR,
  CRLF,
  DOUBLE,
  ERROR,
  INTEGER,
  LF,
  MAP,
  PUSH,
  SET,
  SIMPLE,
  VERBATIM,
} from './markers.ts';
import { OutputQueue } from './output-queue.ts';
import type { Slice } from './slice.ts';

/** Room for a safe integer as a bulk string, the longest way to write one. */
const MAX_INTEGER = 24;
/** Most integers are counts up to this, which a header writes without floating point. */
const MAX_COUNT = 0x7fffffff;
/** The first four bytes of the most common replies. */
const OK_WORD = 0x2b4f4b0d; // +OK\r
const NULL_BULK_WORD = 0x242d310d; // $-1\r

/**
 * Writes replies in the client's protocol version. A type that RESP2 lacks becomes the one that
 * Redis sends in its place. Every string is latin1: a character for each byte.
 */
export class ReplyWriter extends OutputQueue {
  protocol: 2 | 3 = 2;

  ok(): void {
    this.wordLine(OK_WORD);
  }

  /** CR and LF become spaces. */
  simple(text: string): void {
    this.line(SIMPLE, oneLine(text));
  }

  /** The text begins with its code, as in `ERR syntax error`. CR and LF become spaces. */
  error(text: string): void {
    this.line(ERROR, oneLine(text));
  }

  /** An error that may span lines. In RESP2 it is an ordinary one. */
  bulkError(text: string): void {
    if (this.protocol === 3) this.sizedText(BULK_ERROR, text);
    else this.error(text);
  }

  integer(value: number | bigint): void {
    if (typeof value === 'number' && (value & MAX_COUNT) === value)
      return this.header(INTEGER, value | 0);
    if (!isSafeInteger(value)) return this.line(INTEGER, BigInt(value).toString());
    this.reserve(MAX_INTEGER);
    this.view.setUint8(this.at, INTEGER);
    this.at = writeIntegerLine(this.view, this.at + 1, value);
  }

  double(value: number): void {
    // Zero takes the long way because it may be -0.
    if (this.protocol === 2 && value !== 0 && Number.isSafeInteger(value)) this.bulkInteger(value);
    else this.doubleText(formatDouble(value));
  }

  /** A double that is formatted already. */
  doubleText(text: string): void {
    if (this.protocol === 3) this.line(DOUBLE, text);
    else this.bulkText(text);
  }

  boolean(value: boolean): void {
    if (this.protocol === 3) this.appendText(value ? '#t\r\n' : '#f\r\n');
    else this.header(INTEGER, value ? 1 : 0);
  }

  bigNumber(text: string): void {
    if (this.protocol === 3) this.line(BIG_NUMBER, oneLine(text));
    else this.bulkText(text);
  }

  null(): void {
    if (this.protocol === 3) this.appendText('_\r\n');
    else this.wordLine(NULL_BULK_WORD);
  }

  nullArray(): void {
    this.appendText(this.protocol === 3 ? '_\r\n' : '*-1\r\n');
  }

  bulk(slice: Slice): void {
    const length = slice.length;
    if (length > SHORT_RUN) return this.longBulk(slice);
    this.reserve(MAX_HEADER + length + 2);
    const view = this.view;
    const body = writeHeader(view, this.at, BULK, length);
    copyBytes(slice.view, slice.start, view, body, length);
    view.setUint16(body + length, CRLF);
    this.at = body + length + 2;
  }

  bulkText(text: string): void {
    this.sizedText(BULK, text);
  }

  bulkInteger(value: number | bigint): void {
    if (!isSafeInteger(value)) return this.bulkText(BigInt(value).toString());
    this.reserve(MAX_INTEGER);
    const body = writeHeader(this.view, this.at, BULK, integerWidth(value));
    this.at = writeIntegerLine(this.view, body, value);
  }

  /** The format is cut or padded to three characters. */
  verbatim(text: string, format = 'txt'): void {
    if (this.protocol === 2) return this.bulkText(text);
    this.header(VERBATIM, text.length + 4);
    this.appendText(`${format.padEnd(3).slice(0, 3)}:`);
    this.appendText(text);
    this.endLine();
  }

  /** Plain text that is bytes already. */
  verbatimBytes(text: Slice): void {
    if (this.protocol === 2) return this.bulk(text);
    this.header(VERBATIM, text.length + 4);
    this.appendText('txt:');
    this.appendBytes(text.view, text.start, text.length);
    this.endLine();
  }

  array(count: number): void {
    this.header(ARRAY, count);
  }

  map(pairs: number): void {
    if (this.protocol === 3) this.header(MAP, pairs);
    else this.header(ARRAY, pairs * 2);
  }

  set(count: number): void {
    this.header(this.protocol === 3 ? SET : ARRAY, count);
  }

  push(count: number): void {
    this.header(this.protocol === 3 ? PUSH : ARRAY, count);
  }

  /** RESP2 has no stand-in for attributes: there the caller leaves out the header and its pairs. */
  attribute(pairs: number): void {
    if (this.protocol === 2) throw new Error('Attributes need RESP3');
    this.header(ATTRIBUTE, pairs);
  }

  /** Copies bytes that are RESP already. */
  raw(slice: Slice): void {
    this.appendBytes(slice.view, slice.start, slice.length);
  }

  resolveArray(token: number, count: number): void {
    this.resolve(token, ARRAY, count);
  }

  resolveMap(token: number, pairs: number): void {
    if (this.protocol === 3) this.resolve(token, MAP, pairs);
    else this.resolve(token, ARRAY, pairs * 2);
  }

  resolveSet(token: number, count: number): void {
    this.resolve(token, this.protocol === 3 ? SET : ARRAY, count);
  }

  private header(marker: number, count: number): void {
    this.reserve(MAX_HEADER);
    this.at = writeHeader(this.view, this.at, marker, count);
  }

  private sizedText(marker: number, text: string): void {
    this.header(marker, text.length);
    this.appendText(text);
    this.endLine();
  }

  private longBulk(slice: Slice): void {
    this.header(BULK, slice.length);
    if (!this.appendLoan(slice)) this.raw(slice);
    this.endLine();
  }

  /** Four bytes that end in CR, then LF. */
  private wordLine(word: number): void {
    this.reserve(5);
    const { view, at } = this;
    view.setUint32(at, word);
    view.setUint8(at + 4, LF);
    this.at = at + 5;
  }

  private line(marker: number, text: string): void {
    if (text.length <= SHORT_RUN) {
      this.reserve(text.length + 3);
      const { view, at } = this;
      view.setUint8(at, marker);
      copyText(text, 0, view, at + 1, text.length);
      view.setUint16(at + 1 + text.length, CRLF);
      this.at = at + text.length + 3;
      return;
    }
    this.reserve(1);
    this.view.setUint8(this.at++, marker);
    this.appendText(text);
    this.endLine();
  }

  private endLine(): void {
    this.reserve(2);
    this.view.setUint16(this.at, CRLF);
    this.at += 2;
  }
}

function isSafeInteger(value: number | bigint): value is number {
  return Number.isSafeInteger(value);
}

function oneLine(text: string): string {
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    // A character past latin1 could turn into CR or LF when it is cut to a byte.
    if (unit === CR || unit === LF || unit > 0xff) {
      return text.replace(/[\r\n]/g, ' ').replace(/[\u0100-\uffff]/g, '?');
    }
  }
  return text;
}
