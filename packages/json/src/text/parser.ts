/**
 * Checks JSON in one pass and gives its canonical text: no whitespace, no name twice, and one
 * spelling for each string and number. Most clients send just that, and then nothing is copied.
 */
import type { Slice } from '@tiny-redis/keyspace/internal';
import { MAX_DEPTH, MAX_DOCUMENT_BYTES } from '../limits.ts';
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  isDigit,
  LETTER_E,
  LETTER_F,
  LETTER_N,
  LETTER_T,
  LOWER,
  MINUS,
  OPEN_ARRAY,
  OPEN_OBJECT,
  opens,
  POINT,
  QUOTE,
  SPACE,
  ZERO,
} from './characters.ts';
import { EXACT_DIGITS } from './numbers.ts';
import { Output, tooLong } from './output.ts';
import { NameCheck, withoutRepeats } from './repeats.ts';
import { END, Rewriter } from './rewriter.ts';
import { depthOf, firstStop, stopsIn } from './skip.ts';

/** Canonical text. */
export interface JsonText extends Slice {
  /** How many arrays and objects its deepest part lies in or is: 0 for `1`, and 2 for `[[]]`. */
  readonly depth: number;
}

const IN_ARRAY = -1;
const OUTSIDE = -2;
/** An integer of this many digits fits 64 bits with either sign. */
const SAFE_DIGITS = 18;

const FENCE = '\0\0\0\0';
const QUOTE_AND_COLON = 0x223a;
// Four bytes of each word, as one number.
const TRUE = 0x65757274;
const ALSE = 0x65736c61;
const NULL = 0x6c6c756e;

// These hold nothing from one call to the next.
let nameCheck: NameCheck | undefined;
let enclosing: Int32Array | undefined;

/** Takes a scalar or an empty container that is known to be ASCII and canonical. */
export function jsonText(text: string): JsonText {
  const output = new Output();
  output.ascii(text);
  return textAt(output.from(0), opens(text.charCodeAt(0)) ? 1 : 0);
}

export function textAt({ view, start, length }: Slice, depth: number): JsonText {
  return { view, start, length, depth };
}

/**
 * The same text, followed by a control character and room to read a word there. Every token stops at
 * such a character, so only whitespace needs to look for the end. A request's argument has its CR.
 */
function fenced(text: Slice): Slice {
  const { view, start, length } = text;
  const end = start + length;
  if (end + FENCE.length <= view.byteLength && view.getUint8(end) < SPACE) return text;
  const output = new Output(length + FENCE.length);
  output.reserve(length + FENCE.length);
  output.slice(text);
  output.ascii(FENCE);
  return { view: output.view, start: output.start, length };
}

/** The result may point into `given`. Throws `JsonSyntaxError`. */
export function parseJson(given: Slice): JsonText {
  if (given.length > MAX_DOCUMENT_BYTES) throw tooLong(MAX_DOCUMENT_BYTES);
  const input = fenced(given);
  const { view } = input;
  const end = (input.start + input.length) | 0;
  const rewriter = new Rewriter(input);
  const names = (nameCheck ??= new NameCheck());
  const outer = (enclosing ??= new Int32Array(MAX_DEPTH));
  names.count = 0;
  let at = input.start | 0;
  let depth = 0;
  let deepest = 0;
  let mayRepeat = false;
  /** In an object, the number that `names` has for its first name. */
  let inside = OUTSIDE;

  for (;;) {
    let byte = view.getUint8(at);
    if (byte <= SPACE) byte = rewriter.byteAt((at = rewriter.whitespace(at)));

    if (inside >= 0) {
      if (byte !== QUOTE) throw notAName(rewriter, at, names.count > inside);
      at = names.add(view, at + 1);
      if (view.getUint16(at) === QUOTE_AND_COLON) {
        at++;
      } else {
        const { changes } = rewriter;
        const nameEnd = rewriter.restOfString(at);
        // Its hash is of another spelling.
        if (rewriter.changes !== changes) mayRepeat = true;
        names.extend(view, at, nameEnd - 1);
        at = findColon(rewriter, nameEnd);
      }
      byte = view.getUint8(++at);
      if (byte <= SPACE) byte = rewriter.byteAt((at = rewriter.whitespace(at)));
    }

    if (byte === QUOTE) {
      at = nextStop(view, at + 1);
      at = view.getUint8(at) === QUOTE ? at + 1 : rewriter.restOfString(at);
    } else if (isDigit(byte) || byte === MINUS) {
      const numberEnd = skipCanonicalNumber(view, at);
      at = numberEnd === END ? rewriter.number(at) : numberEnd;
    } else if (opens(byte)) {
      if (depth + 1 === MAX_DEPTH) throw rewriter.error('recursion limit exceeded', at);
      if (depth === deepest) deepest++;
      let next = view.getUint8(++at);
      if (next <= SPACE) next = rewriter.byteAt((at = rewriter.whitespace(at)));
      if (next === END && byte === OPEN_ARRAY) throw rewriter.error('EOF while parsing a list', at);
      // Each closing bracket is two past its opening one.
      if (next !== byte + 2) {
        outer[depth++] = inside;
        inside = byte === OPEN_OBJECT ? names.count : IN_ARRAY;
        continue;
      }
      at++;
    } else if (byte === LETTER_T) {
      at = view.getInt32(at, true) === TRUE ? at + 4 : rewriter.word('true', at);
    } else if (byte === LETTER_F) {
      at = view.getInt32(at + 1, true) === ALSE ? at + 5 : rewriter.word('false', at);
    } else if (byte === LETTER_N) {
      at = view.getInt32(at, true) === NULL ? at + 4 : rewriter.word('null', at);
    } else {
      const trailing = inside === IN_ARRAY && byte === CLOSE_ARRAY;
      throw rewriter.unexpected(trailing ? 'trailing comma' : 'expected value', 'a value', at);
    }

    for (; ; at++) {
      if (inside === OUTSIDE) {
        if (at < end && (at = rewriter.whitespace(at)) < end) {
          throw rewriter.error('trailing characters', at);
        }
        const text = rewriter.finish();
        return mayRepeat ? withoutRepeatedNames(text) : textAt(text, deepest);
      }
      byte = view.getUint8(at);
      if (byte <= SPACE) byte = rewriter.byteAt((at = rewriter.whitespace(at)));
      if (byte === COMMA) break;
      if (inside === IN_ARRAY) {
        if (byte !== CLOSE_ARRAY) throw rewriter.unexpected('expected `,` or `]`', 'a list', at);
      } else if (byte !== CLOSE_OBJECT) {
        throw rewriter.unexpected('expected `,` or `}`', 'an object', at);
      } else if (names.close(inside)) {
        mayRepeat = true;
      }
      inside = outer[--depth];
    }
    at++;
  }
}

function nextStop(view: DataView, at: number): number {
  for (; ; at = (at + 4) | 0) {
    const stops = stopsIn(view.getInt32(at, true));
    if (stops !== 0) return firstStop(stops, at);
  }
}

function withoutRepeatedNames(text: Slice): JsonText {
  const rest = withoutRepeats(text);
  return textAt(rest, depthOf(rest));
}

function notAName(rewriter: Rewriter, at: number, afterComma: boolean): Error {
  const what = rewriter.byteAt(at) === CLOSE_OBJECT ? 'trailing comma' : 'key must be a string';
  return rewriter.unexpected(what, afterComma ? 'a value' : 'an object', at);
}

function findColon(rewriter: Rewriter, from: number): number {
  const at = rewriter.whitespace(from);
  if (rewriter.byteAt(at) !== COLON) throw rewriter.unexpected('expected `:`', 'an object', at);
  return at;
}

/** The end of a number whose digits alone show that it is canonical, or else `END`. */
function skipCanonicalNumber(view: DataView, start: number): number {
  const first = view.getUint8(start) === MINUS ? start + 1 : start;
  let at = first;
  let byte: number;
  while (isDigit((byte = view.getUint8(at)))) at++;
  if (at === first) return END;
  const belowOne = view.getUint8(first) === ZERO;
  if (belowOne && at > first + 1) return END;
  if (byte !== POINT) {
    const plain = (byte | LOWER) !== LETTER_E && at - first <= SAFE_DIGITS;
    return plain && !(belowOne && first > start) ? at : END;
  }
  const fraction = ++at;
  while (isDigit((byte = view.getUint8(at)))) at++;
  if (at === fraction || (byte | LOWER) === LETTER_E || at - first > EXACT_DIGITS + 1) return END;
  if (at > fraction + 1 && view.getUint8(at - 1) === ZERO) return END;
  // So many zeros after the point may call for an exponent.
  if (belowOne && at > fraction + 4 && view.getInt32(fraction) === 0x30303030) return END;
  return at;
}
