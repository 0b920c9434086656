/** What a pattern can assert between two characters, as the numbers of their bits. */
import { codePointAt, type RegexDialect, type Slice } from '@tiny-redis/keyspace/internal';
import type { Classes } from './classes.ts';

export const TEXT_START = 0;
export const TEXT_END = 1;
/** Each is followed by its kind for the line's end. */
export const LINE_START = 2;
export const CRLF_LINE_START = 4;
/** Each is followed by the rest of `BOUNDARIES`. */
export const UNICODE_BOUNDARY = 6;
export const ASCII_BOUNDARY = 12;
export const BOUNDARIES = ['b', 'B', 'start', 'end', 'start-half', 'end-half'];

const NONE = -1;
const LF = 10;
const CR = 13;

function isAsciiWord(code: number): boolean {
  const lower = code | 0x20;
  return (lower >= 0x61 && lower <= 0x7a) || (code >= 0x30 && code <= 0x39) || code === 0x5f;
}

function boundaries(wordBefore: boolean, wordAfter: boolean): number {
  const halves = (wordBefore ? 0 : 16) | (wordAfter ? 0 : 32);
  return halves | (wordBefore === wordAfter ? 2 : wordAfter ? 1 | 4 : 1 | 8);
}

function codePointBefore(text: Slice, at: number): number {
  let first = at - 1;
  while (first > 0 && at - first < 4 && text.view.getUint8(text.start + first) >> 6 === 2) first--;
  return codePointAt(text, first);
}

export function unicodeDialect(classes: Classes): RegexDialect {
  let isWideWord: ((code: number) => boolean) | undefined;
  const isWord = (code: number): boolean => {
    if (code < 0x80) return isAsciiWord(code);
    return (isWideWord ??= classes.shorthand('w', true).beyond)?.(code) === true;
  };
  return {
    utf8: true,
    truthsAt(text, at) {
      const before = at === 0 ? NONE : codePointBefore(text, at);
      const after = at === text.length ? NONE : codePointAt(text, at);
      const lines =
        (before === NONE || before === LF ? 1 : 0) | (after === NONE || after === LF ? 2 : 0);
      const crlfLines =
        before === CR && after === LF
          ? 0
          : lines | (before === CR ? 1 : 0) | (after === CR ? 2 : 0);
      return (
        (lines << LINE_START) |
        (crlfLines << CRLF_LINE_START) |
        (boundaries(isWord(before), isWord(after)) << UNICODE_BOUNDARY) |
        (boundaries(isAsciiWord(before), isAsciiWord(after)) << ASCII_BOUNDARY)
      );
    },
  };
}
