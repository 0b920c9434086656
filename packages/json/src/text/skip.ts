/** Finds where things end in canonical text, which needs no checks. */
import type { Slice } from '@tiny-redis/keyspace/internal';
import { BACKSLASH, closes, COMMA, opens, QUOTE } from './characters.ts';

export const TOO_FAR = -1;

const ONES = 0x01010101;
const HIGH_BITS = 0x80808080 | 0;

/**
 * Of four bytes, marks the first quote, backslash, control character or byte past ASCII with its
 * high bit. Those after it may be marked too.
 */
export function stopsIn(word: number): number {
  // Flipping one bit puts the quote just above the control characters. A subtraction then borrows
  // in the bytes that are sought, and in no byte before the first of them.
  const low = ((word ^ 0x02020202) - 0x21212121) | 0;
  const backslashes = ((word ^ 0x5c5c5c5c) - ONES) | 0;
  return (low | backslashes | word) & HIGH_BITS;
}

/** Branches, and does not count zeros, so that the processor can guess the answer and go on. */
export function firstStop(stops: number, at: number): number {
  return stops & 0x80 ? at : stops & 0x8000 ? at + 1 : stops & 0x800000 ? at + 2 : at + 3;
}

/** The first byte from `at` on that `stopsIn` would mark, or else `limit`. */
export function skipPlain(view: DataView, at: number, limit: number): number {
  for (const last = (limit - 4) | 0; at <= last; at = (at + 4) | 0) {
    const stops = stopsIn(view.getInt32(at, true));
    if (stops !== 0) return firstStop(stops, at);
  }
  for (; at < limit; at++) {
    const byte = view.getInt8(at);
    if (byte < 0x20 || byte === QUOTE || byte === BACKSLASH) break;
  }
  return at;
}

/** The end of the string that starts at `at`. */
export function skipString(view: DataView, at: number, limit: number): number {
  for (at++; ;) {
    at = skipPlain(view, at, limit);
    let byte: number;
    do {
      if (at >= limit) return TOO_FAR;
      byte = view.getInt8(at++);
    } while (byte < 0);
    if (byte === QUOTE) return at;
    if (byte === BACKSLASH) at++;
  }
}

/** The end of the value that starts at `at`. A string or container may be `TOO_FAR` for the limit. */
export function skipValue(view: DataView, at: number, limit: number): number {
  const first = view.getUint8(at);
  if (first === QUOTE) return skipString(view, at, limit);
  if (opens(first)) return skipContainer(view, at, limit);
  for (at++; at < limit; at++) {
    const byte = view.getUint8(at);
    if (byte === COMMA || closes(byte)) break;
  }
  return at;
}

function skipContainer(view: DataView, at: number, limit: number): number {
  for (let depth = 0; at < limit;) {
    const byte = view.getUint8(at);
    if (byte === QUOTE) {
      at = skipString(view, at, limit);
      if (at === TOO_FAR) break;
      continue;
    }
    at++;
    if (opens(byte)) depth++;
    else if (closes(byte) && --depth === 0) return at;
  }
  return TOO_FAR;
}

/** Where the arrays and objects start that are still open at `limit`, from the outermost in. */
export function openAt(view: DataView, at: number, limit: number): number[] {
  const starts: number[] = [];
  while (at < limit && at !== TOO_FAR) {
    const byte = view.getUint8(at);
    if (opens(byte)) starts.push(at);
    else if (closes(byte)) starts.pop();
    at = byte === QUOTE ? skipString(view, at, limit) : at + 1;
  }
  return starts;
}

/** How deeply the arrays and objects of a value nest. */
export function depthOf({ view, start, length }: Slice): number {
  let deepest = 0;
  for (let at = start, depth = 0, end = start + length; at < end;) {
    const byte = view.getUint8(at);
    at = byte === QUOTE ? skipString(view, at, end) : at + 1;
    if (opens(byte)) deepest = Math.max(deepest, ++depth);
    else if (closes(byte)) depth--;
  }
  return deepest;
}
