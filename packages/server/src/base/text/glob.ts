import type { Slice } from '@tiny-redis/resp/internal';

const STAR = 0x2a;
const DASH = 0x2d;
const QUESTION_MARK = 0x3f;
const OPEN_BRACKET = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_BRACKET = 0x5d;
const CARET = 0x5e;

const MISMATCH = -1;
/** As in Redis, a pattern with more runs of stars before its end matches nothing. */
const MAX_STAR_RUNS = 1000;

/**
 * Matches bytes against a Redis glob: `*`, `?`, `[a-c]`, `[^a]` and `\` escapes. No pattern is
 * invalid. Takes at most `pattern.length * text.length` steps.
 *
 * As in Redis, an empty text matches only the empty pattern, and not even `*`. Commands that list
 * an empty name for `*`, such as KEYS and SCAN, ask `isLoneStar` first.
 */
export function matchesGlob(pattern: Slice, text: Slice, ignoreCase = false): boolean {
  if (text.length === 0) return pattern.length === 0;
  const { view } = pattern;
  const patternEnd = pattern.start + pattern.length;
  const textEnd = text.start + text.length;
  let patternAt = pattern.start;
  let textAt = text.start;
  // Only the latest star is ever retried: it can absorb whatever an earlier one could.
  let afterStar = MISMATCH;
  let absorbedTo = 0;
  let starRuns = 0;

  while (textAt < textEnd) {
    if (patternAt < patternEnd && view.getInt8(patternAt) === STAR) {
      if (++patternAt === patternEnd) return true;
      if (view.getInt8(patternAt) !== STAR && ++starRuns > MAX_STAR_RUNS) return false;
      afterStar = patternAt;
      absorbedTo = textAt;
      continue;
    }
    patternAt = matchByte(view, patternAt, patternEnd, text.view.getInt8(textAt++), ignoreCase);
    if (patternAt === MISMATCH) {
      if (afterStar === MISMATCH) return false;
      patternAt = afterStar;
      textAt = ++absorbedTo;
    }
  }
  while (patternAt < patternEnd && view.getInt8(patternAt) === STAR) patternAt++;
  return patternAt === patternEnd;
}

/** Whether the pattern is exactly `*`. */
export function isLoneStar(pattern: Slice): boolean {
  return pattern.length === 1 && pattern.view.getInt8(pattern.start) === STAR;
}

/** Matches one byte against the pattern's next element, and gives the offset after that element. */
function matchByte(
  view: DataView,
  at: number,
  end: number,
  byte: number,
  ignoreCase: boolean,
): number {
  if (at === end) return MISMATCH;
  const first = view.getInt8(at);
  if (first === QUESTION_MARK) return at + 1;
  if (first === OPEN_BRACKET) return matchClass(view, at + 1, end, byte, ignoreCase);
  const literalAt = first === BACKSLASH && at + 1 < end ? at + 1 : at;
  const same = fold(view.getInt8(literalAt), ignoreCase) === fold(byte, ignoreCase);
  return same ? literalAt + 1 : MISMATCH;
}

/**
 * A class that is never closed runs to the pattern's end. A range may be written backwards, may end
 * in `]`, and orders bytes as signed, as Redis does on x86-64. An escaped member keeps its case.
 */
function matchClass(
  view: DataView,
  start: number,
  end: number,
  byte: number,
  ignoreCase: boolean,
): number {
  const negated = start < end && view.getInt8(start) === CARET;
  const folded = fold(byte, ignoreCase);
  let found = false;
  let at = negated ? start + 1 : start;
  while (at < end) {
    const member = view.getInt8(at++);
    if (member === CLOSE_BRACKET) break;
    if (member === BACKSLASH && at < end) {
      if (view.getInt8(at++) === byte) found = true;
    } else if (at + 1 < end && view.getInt8(at) === DASH) {
      const other = view.getInt8(at + 1);
      const low = fold(Math.min(member, other), ignoreCase);
      const high = fold(Math.max(member, other), ignoreCase);
      if (folded >= low && folded <= high) found = true;
      at += 2;
    } else if (fold(member, ignoreCase) === folded) {
      found = true;
    }
  }
  return found === negated ? MISMATCH : at;
}

function fold(byte: number, ignoreCase: boolean): number {
  return ignoreCase && byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte;
}
