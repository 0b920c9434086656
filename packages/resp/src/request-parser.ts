import { NO_BYTES, sliceOf, textOf } from './bytes.ts';
import { MAX_BULK_LENGTH, MAX_LINE_LENGTH } from './limits.ts';
import { ARRAY, BULK, CR, LF, ZERO } from './markers.ts';
import { ProtocolError } from './protocol-error.ts';
import { splitArguments } from './split-arguments.ts';

/** What `parse` returns when the request has not all arrived. */
export const NEED_MORE = -1;

/** Offsets and counts are 32-bit. */
const MAX_INT32 = 0x7fffffff;
/**
 * Stands for a header that holds no usable number. It is not NaN, because one NaN would make V8
 * treat the field as a float in every client's parser.
 */
const INVALID = -2;
/** Stands for a request or header that the quick way leaves to the thorough one. */
const UNUSUAL = -3;
/** A marker, three digits and CRLF. A shorter header with its argument is no shorter. */
const SHORT_HEADER = 6;
const UNAUTHENTICATED_ARGUMENTS = 10;
const UNAUTHENTICATED_BULK_LENGTH = 16 * 1024;

/** Room for eight arguments. At 64 bytes V8 still keeps a typed array inside its own heap. */
const INITIAL_BOUNDS = 16;
const STRICT_INTEGER = /^-?[1-9]\d*$/;

/**
 * Finds the arguments of one request, multibulk or inline, without copying them.
 *
 *   *2\r\n $3\r\n GET \r\n $4\r\n name \r\n
 *   ^ base        ^ bounds[0]     ^ bounds[2]
 *
 * Everything that it remembers between calls is relative to the request's first byte, so the
 * caller may move an unfinished request to another buffer.
 */
export class RequestParser {
  maxBulkLength = MAX_BULK_LENGTH;
  maxArguments = MAX_INT32;
  /** Applies the small limits that keep a client without a password from filling memory. */
  unauthenticated = false;

  /** How many arguments the last request has: 0 for a blank line or `*0`. */
  count = 0;
  /** The input itself, or a private buffer of unquoted arguments after an inline request. */
  view = NO_BYTES;
  base = 0;
  /** Pairs of start (from `base`) and length. The array is replaced when it grows. */
  bounds = new Int32Array(INITIAL_BOUNDS);
  /** After NEED_MORE: the bytes that the current bulk lacks, CRLF included, or 0 if unknown. */
  missing = 0;
  /** While bytes are `missing`: the whole length of the bulk that lacks them. */
  awaitedLength = 0;

  /** The argument count of an unfinished request; 0 until its header has arrived. */
  private announced = 0;
  private found = 0;
  /** Where the header of the first unfinished argument starts. */
  private resumeAt = 0;
  /** How much of an unfinished line has been searched, and whether that part holds a NUL. */
  private searched = 0;
  private sawNul = false;
  /** The second result of `readHeader`. */
  private headerValue = 0;

  /**
   * Returns the offset past the request that begins at `start`, or NEED_MORE. After NEED_MORE,
   * call again with the same bytes and more. After a ProtocolError, close the client or `reset`.
   */
  parse(view: DataView, start: number, end: number): number {
    const fresh = (this.announced | this.searched) === 0 && !this.unauthenticated;
    const next = fresh ? this.parseUsual(view, start, end) : UNUSUAL;
    return next === UNUSUAL ? this.parseAny(view, start, end) : next;
  }

  /** Forgets the last or unfinished request, and lets go of the memory that it needed. */
  reset(): void {
    this.count = 0;
    this.view = NO_BYTES;
    this.base = 0;
    if (this.bounds.length > INITIAL_BOUNDS) this.bounds = new Int32Array(INITIAL_BOUNDS);
    this.missing = 0;
    this.announced = 0;
    this.searched = 0;
    this.sawNul = false;
  }

  /**
   * Takes a whole multibulk request of under 100 arguments, each under 1,000 bytes, and reads each
   * header as one word. It judges nothing: whatever else comes is UNUSUAL.
   */
  private parseUsual(view: DataView, start: number, end: number): number {
    const { bounds, maxBulkLength } = this;
    if (start + SHORT_HEADER > end) return UNUSUAL;
    const count = shortNumber(view.getInt32(start, true), ARRAY);
    if (count <= 0 || count > 99 || 2 * count > bounds.length || count > this.maxArguments) {
      return UNUSUAL;
    }
    let at = start + (count < 10 ? 4 : 5);
    for (let slot = 0; slot < 2 * count; slot += 2) {
      if (at + SHORT_HEADER > end) return UNUSUAL;
      const length = shortNumber(view.getInt32(at, true), BULK);
      if (length < 0 || length > maxBulkLength) return UNUSUAL;
      if (length < 10) at += 4;
      else if (length < 100) at += 5;
      else if (view.getUint8(at + 4) === CR) at += 6;
      else return UNUSUAL;
      bounds[slot] = at - start;
      bounds[slot + 1] = length;
      at += length + 2;
    }
    if (at > end) return UNUSUAL;
    this.count = count;
    if (this.view !== view) this.view = view;
    this.base = start;
    return at;
  }

  private parseAny(view: DataView, start: number, end: number): number {
    let announced = this.announced;
    let found = 0;
    let at = start;

    if (announced === 0) {
      if (start >= end) return NEED_MORE;
      if (view.getUint8(start) !== ARRAY) return this.parseInline(view, start, end);
      at = this.readHeader(view, start, end, 'too big mbulk count string');
      if (at === NEED_MORE) return NEED_MORE;
      announced = this.headerValue;
      if (announced === INVALID || announced > this.maxArguments) {
        throw new ProtocolError('invalid multibulk length');
      }
      if (this.unauthenticated && announced > UNAUTHENTICATED_ARGUMENTS) {
        throw new ProtocolError('unauthenticated multibulk length');
      }
    } else {
      found = this.found;
      at += this.resumeAt;
      this.announced = 0;
      this.missing = 0;
    }

    let bounds = this.bounds;
    for (; found < announced; found++) {
      const body = this.readHeader(view, at, end, 'too big bulk count string');
      if (body === NEED_MORE) return this.suspend(announced, found, at - start, 0);
      const length = this.headerValue;
      this.checkBulk(view.getUint8(at), length);

      // Like Redis, this steps over the two bytes after a bulk without looking at them.
      const next = body + length + 2;
      if (next - start > MAX_INT32) throw new ProtocolError('too big request');
      if (next > end) return this.suspend(announced, found, at - start, next - end);

      if (2 * found === bounds.length) bounds = this.growBounds();
      bounds[2 * found] = body - start;
      bounds[2 * found + 1] = length;
      at = next;
    }

    this.count = found;
    this.view = view;
    this.base = start;
    return at;
  }

  private suspend(announced: number, found: number, resumeAt: number, missing: number): number {
    this.announced = announced;
    this.found = found;
    this.resumeAt = resumeAt;
    this.missing = missing;
    this.awaitedLength = this.headerValue;
    return NEED_MORE;
  }

  private checkBulk(marker: number, length: number): void {
    if (marker !== BULK || length < 0 || length > this.maxBulkLength) throw badBulk(marker);
    if (this.unauthenticated && length > UNAUTHENTICATED_BULK_LENGTH) {
      throw new ProtocolError('unauthenticated bulk length');
    }
  }

  private growBounds(): Int32Array<ArrayBuffer> {
    const bounds = new Int32Array(this.bounds.length * 2);
    bounds.set(this.bounds);
    return (this.bounds = bounds);
  }

  /**
   * Reads a marker, a number and a line end. Returns the offset past them, or NEED_MORE, and
   * leaves the number in `headerValue`.
   */
  private readHeader(view: DataView, start: number, end: number, tooLong: string): number {
    if (start + 4 <= end && this.searched === 0) {
      let value = view.getUint8(start + 1) - ZERO;
      if (value > 0 && value <= 9) {
        // Nine digits always fit a small integer.
        const last = Math.min(end - 2, start + 10);
        let at = start + 2;
        let byte = view.getUint8(at);
        while (byte >= ZERO && byte <= ZERO + 9 && at < last) {
          value = value * 10 + byte - ZERO;
          byte = view.getUint8(++at);
        }
        if (byte === CR && view.getUint8(start) > CR) {
          this.headerValue = value;
          return at + 2;
        }
      }
    }
    return this.readUnusualHeader(view, start, end, tooLong);
  }

  private readUnusualHeader(view: DataView, start: number, end: number, tooLong: string): number {
    const lineEnd = this.findLineEnd(view, start, end, CR, tooLong);
    if (lineEnd === NEED_MORE || lineEnd + 2 > end) return NEED_MORE;
    this.searched = 0;
    this.headerValue = parseLength(view, start + 1, lineEnd);
    return lineEnd + 2;
  }

  /** In Redis a NUL hides the end of its line, so binary noise is refused and never executed. */
  private findLineEnd(
    view: DataView,
    start: number,
    end: number,
    terminator: number,
    tooLong: string,
  ): number {
    const stop = Math.min(end, start + MAX_LINE_LENGTH + 1);
    let at = start + this.searched;
    for (; at < stop && !this.sawNul; at++) {
      const byte = view.getUint8(at);
      if (byte === terminator) {
        this.searched = at - start;
        return at;
      }
      if (byte === 0) this.sawNul = true;
    }
    if (end - start > MAX_LINE_LENGTH) throw new ProtocolError(tooLong);
    this.searched = at - start;
    return NEED_MORE;
  }

  private parseInline(view: DataView, start: number, end: number): number {
    const lineEnd = this.findLineEnd(view, start, end, LF, 'too big inline request');
    if (lineEnd === NEED_MORE) return NEED_MORE;
    this.searched = 0;

    this.view = view;
    this.base = start;
    if (!this.splitBareWords(view, start, lineEnd)) this.splitQuotedWords(view, start, lineEnd);
    if (this.count > this.maxArguments) throw new ProtocolError('too big inline request');
    return lineEnd + 1;
  }

  /** Splits a line in place. Returns false at a byte that needs the full quoting rules. */
  private splitBareWords(view: DataView, start: number, lineEnd: number): boolean {
    this.count = 0;
    let wordStart = start;
    for (let at = start; at <= lineEnd; at++) {
      const byte = view.getUint8(at);
      if (byte === 0x20 || byte === CR || byte === LF) {
        if (at > wordStart) this.addWord(wordStart - start, at - wordStart);
        wordStart = at + 1;
      } else if (byte < 0x20 || byte === 0x22 || byte === 0x27) {
        return false;
      }
    }
    return true;
  }

  private splitQuotedWords(view: DataView, start: number, lineEnd: number): void {
    const words = splitArguments(textOf({ view, start, length: lineEnd - start }));
    if (words === undefined) throw new ProtocolError('unbalanced quotes in request');
    this.view = sliceOf(words.join('')).view;
    this.base = 0;
    this.count = 0;
    let at = 0;
    for (const word of words) {
      this.addWord(at, word.length);
      at += word.length;
    }
  }

  private addWord(start: number, length: number): void {
    const index = 2 * this.count++;
    if (index === this.bounds.length) this.growBounds();
    this.bounds[index] = start;
    this.bounds[index + 1] = length;
  }
}

/**
 * The number in a header's first four bytes, or UNUSUAL. One or two digits are followed by CR, and
 * three by something that the caller must check.
 */
function shortNumber(word: number, marker: number): number {
  const first = (word & 0xffff) - (marker | (ZERO << 8));
  // Only the marker and a digit leave a multiple of 256 that is at most nine times that.
  if ((first & ~0xf00) !== 0 || first > 0x900) return UNUSUAL;
  const second = ((word >> 16) & 0xff) - ZERO;
  if (second === CR - ZERO) return first >> 8;
  if (first === 0 || second < 0 || second > 9) return UNUSUAL;
  const two = (first >> 8) * 10 + second;
  const third = (word >> 24) - ZERO;
  if (third === CR - ZERO) return two;
  return third < 0 || third > 9 ? UNUSUAL : two * 10 + third;
}

function badBulk(marker: number): ProtocolError {
  if (marker === BULK) return new ProtocolError('invalid bulk length');
  const shown = marker === CR || marker === LF ? ' ' : String.fromCharCode(marker);
  return new ProtocolError(`expected '$', got '${shown}'`);
}

/** Takes no plus sign, leading zero or space. Every negative 64-bit integer reads as -1. */
function parseLength(view: DataView, start: number, end: number): number {
  const length = end - start;
  if (length === 1 && view.getUint8(start) === ZERO) return 0;
  if (length < 1 || length > 20) return INVALID;
  const text = textOf({ view, start, length });
  if (!STRICT_INTEGER.test(text)) return INVALID;
  const value = BigInt(text);
  if (value > MAX_INT32 || value < -(2n ** 63n)) return INVALID;
  return value < 0 ? -1 : Number(value) | 0;
}
