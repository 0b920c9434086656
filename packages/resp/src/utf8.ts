import { MAX_STRING_LENGTH } from './limits.ts';
import { ProtocolError } from './protocol-error.ts';

/** A byte order mark at the start of a value is data. */
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
let streamingDecoder: typeof decoder | undefined;
const encoder = new TextEncoder();
const { fromCharCode } = String;

/** Up to here, ASCII text is cheaper to build by hand: V8 keeps such a concatenation flat. */
export const SHORT_TEXT = 12;

export function encodeUtf8(text: string): Uint8Array {
  return encoder.encode(text);
}

/** Invalid sequences become U+FFFD. */
export function decodeUtf8(bytes: Uint8Array, start: number, end: number): string {
  const length = end - start;
  if (length <= SHORT_TEXT && isAscii(bytes, start, end)) return asciiText(bytes, start, end);
  if (length > MAX_STRING_LENGTH) {
    throw new ProtocolError('value is too long for a string; use the bytes option');
  }
  return decoder.decode(bytes.subarray(start, end));
}

/** Like `decodeUtf8`. Node streams with another decoder, which is faster unless the text is ASCII. */
export function decodeMultiByte(bytes: Uint8Array, start: number, end: number): string {
  streamingDecoder ??= new TextDecoder('utf-8', { ignoreBOM: true });
  const text = streamingDecoder.decode(bytes.subarray(start, end), { stream: true });
  return bytes[end - 1] < 0x80 ? text : text + streamingDecoder.decode();
}

/** Whether `at` is inside a character. */
export function isContinuation(bytes: Uint8Array, at: number): boolean {
  return at < bytes.length && (bytes[at] & 0xc0) === 0x80;
}

/** The length that valid UTF-8 has as a string. */
export function countUnits(view: DataView, start: number, end: number): number {
  let units = end - start;
  let at = start;
  for (; at + 4 <= end; at += 4) units += extraUnits(view.getInt32(at, true));
  for (; at < end; at++) units += extraUnits(view.getUint8(at));
  return units;
}

/** Over up to four bytes: -1 for a continuation (`10…`), 1 for the start of a pair (`1111…`). */
function extraUnits(word: number): number {
  const continuations = word & ~(word << 1);
  const pairs = word & (word << 1) & (word << 2) & (word << 3);
  return countTopBits(pairs) - countTopBits(continuations);
}

function countTopBits(word: number): number {
  return Math.imul((word >>> 7) & 0x01010101, 0x01010101) >>> 24;
}

function isAscii(bytes: Uint8Array, start: number, end: number): boolean {
  let seen = 0;
  for (let at = start; at < end; at++) seen |= bytes[at];
  return seen < 0x80;
}

function asciiText(b: Uint8Array, start: number, end: number): string {
  let text = '';
  let i = start;
  for (; i + 4 <= end; i += 4) text += fromCharCode(b[i], b[i + 1], b[i + 2], b[i + 3]);
  if (i + 3 === end) return text + fromCharCode(b[i], b[i + 1], b[i + 2]);
  if (i + 2 === end) return text + fromCharCode(b[i], b[i + 1]);
  return i < end ? text + fromCharCode(b[i]) : text;
}
