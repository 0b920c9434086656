import type { InputBuffer } from './input-buffer.ts';
import { MAX_LINE_LENGTH } from './limits.ts';
import { CR, LF, MINUS, ZERO } from './markers.ts';
import { parseInt64 } from './number-text.ts';
import { ProtocolError } from './protocol-error.ts';
import { decodeUtf8 } from './utf8.ts';

/** What a method returns when the line has not all arrived. */
export const INCOMPLETE = -1;
/** The length `-1`, of a RESP2 null. */
export const NULL_LENGTH = -2;
/** The length `?`, of a streamed string or aggregate. */
export const UNKNOWN_LENGTH = -3;

/** Fifteen digits always make a safe integer. */
const SAFE_DIGITS = 15;

/** Reads the line at the start of the input, after its type byte, and leaves the input in place. */
export class LineReader {
  /** The offset past the last complete line. */
  next = 0;
  /** How much of an unfinished line has been searched. */
  private searched = 0;

  reset(): void {
    this.searched = 0;
  }

  /** Returns the offset of the line's CR, or INCOMPLETE. */
  findEnd(input: InputBuffer, maxLength: number): number {
    const { bytes, end } = input;
    const first = input.start + 1;
    const stop = Math.min(end, first + maxLength + 1);
    let at = first + this.searched;
    while (at < stop && bytes[at] !== CR && bytes[at] !== LF) at++;

    if (at - first > maxLength) throw new ProtocolError('line is too long');
    if (at === end || (at + 1 === end && bytes[at] === CR)) {
      this.searched = at - first;
      return INCOMPLETE;
    }
    if (bytes[at] !== CR || bytes[at + 1] !== LF) {
      throw new ProtocolError('line does not end with CRLF');
    }
    this.searched = 0;
    this.next = at + 2;
    return at;
  }

  /** For a line that holds a number or a letter. */
  text(input: InputBuffer): string | undefined {
    const lineEnd = this.findEnd(input, MAX_LINE_LENGTH);
    return lineEnd === INCOMPLETE ? undefined : decodeUtf8(input.bytes, input.start + 1, lineEnd);
  }

  integer(input: InputBuffer): number | bigint | undefined {
    const negative = input.start + 1 < input.end && input.bytes[input.start + 1] === MINUS;
    const size = this.digits(input, input.start + (negative ? 2 : 1));
    if (size !== INCOMPLETE) return negative ? 0 - size : size;
    const text = this.text(input);
    return text === undefined ? undefined : parseInt64(text);
  }

  /** Returns a length, INCOMPLETE, NULL_LENGTH or UNKNOWN_LENGTH. */
  length(input: InputBuffer): number {
    const length = this.digits(input, input.start + 1);
    if (length !== INCOMPLETE) return length;
    const text = this.text(input);
    if (text === undefined) return INCOMPLETE;
    if (text === '-1') return NULL_LENGTH;
    if (text === '?') return UNKNOWN_LENGTH;
    throw new ProtocolError('invalid length');
  }

  /** The usual case, in one pass: a few digits and CRLF. Anything else is INCOMPLETE. */
  private digits(input: InputBuffer, first: number): number {
    const bytes = input.bytes;
    const stop = Math.min(input.end - 1, first + SAFE_DIGITS + 1);
    let value = 0;
    for (let at = first; at < stop; at++) {
      const byte = bytes[at];
      if (byte >= ZERO && byte <= ZERO + 9) {
        value = value * 10 + (byte - ZERO);
        continue;
      }
      if (byte !== CR || at === first || bytes[at + 1] !== LF) break;
      this.searched = 0;
      this.next = at + 2;
      return value;
    }
    return INCOMPLETE;
  }
}
