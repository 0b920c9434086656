import { MAX_STRING_LENGTH } from './limits.ts';
import { ProtocolError } from './protocol-error.ts';

/** A byte order mark at the start of a value is data. */
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
const encoder = new TextEncoder();
const { fromCharCode } = String;

/** Up to here, building ASCII text by hand is cheaper than a call to TextDecoder. */
export const SHORT_TEXT = 24;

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

function isAscii(bytes: Uint8Array, start: number, end: number): boolean {
  let seen = 0;
  for (let at = start; at < end; at++) seen |= bytes[at];
  return seen < 0x80;
}

function asciiText(b: Uint8Array, start: number, end: number): string {
  let text = '';
  let i = start;
  for (; i + 8 <= end; i += 8) {
    text += fromCharCode(
      b[i],
      b[i + 1],
      b[i + 2],
      b[i + 3],
      b[i + 4],
      b[i + 5],
      b[i + 6],
      b[i + 7],
    );
  }
  if (i + 4 <= end) {
    text += fromCharCode(b[i], b[i + 1], b[i + 2], b[i + 3]);
    i += 4;
  }
  if (i + 3 === end) return text + fromCharCode(b[i], b[i + 1], b[i + 2]);
  if (i + 2 === end) return text + fromCharCode(b[i], b[i + 1]);
  return i < end ? text + fromCharCode(b[i]) : text;
}
