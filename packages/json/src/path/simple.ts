/**
 * Reads the paths that are only names and indexes, such as `$.a["b"][0]`, straight from their bytes.
 * They are the most common, and often differ from one command to the next, so no cache would help.
 */
import type { Slice } from '@tiny-redis/keyspace/internal';
import {
  BACKSLASH,
  CLOSE_ARRAY,
  isDigit,
  LOWER,
  MINUS,
  OPEN_ARRAY,
  POINT,
  QUOTE,
  SPACE,
  ZERO,
} from '../text/characters.ts';
import { EXACT_DIGITS } from '../text/numbers.ts';
import { Output } from '../text/output.ts';
import { isLegacy, Path } from './path.ts';
import type { Key } from './syntax.ts';

const LONGEST = 1024;
const APOSTROPHE = 0x27;
const NONE: readonly never[] = [];

function inName(byte: number): boolean {
  const lower = byte | LOWER;
  return (
    (lower >= 0x61 && lower <= 0x7a) ||
    isDigit(byte) ||
    byte === 0x5f ||
    byte === MINUS ||
    byte === 0x3a
  );
}

function needsNoEscape(byte: number): boolean {
  return (
    byte >= SPACE && byte < 0x80 && byte !== QUOTE && byte !== APOSTROPHE && byte !== BACKSLASH
  );
}

/** Gives nothing for any other path, well formed or not. The result lasts as long as the bytes given. */
export function parseSimple(given: Slice): Path | undefined {
  const { view, start, length } = given;
  if (length === 0 || length > LONGEST) return undefined;
  const legacy = isLegacy(given);
  const end = start + length;
  const keys: Key[] = [];
  const names = new Output();
  // A name and its dot grow by one byte in quotes, and a first name without one by two.
  names.reserve(length + (length >> 1) + 2);
  for (let at = legacy ? start : start + 1; at < end;) {
    const opener = view.getUint8(at);
    let from: number;
    let to: number;
    if (opener !== OPEN_ARRAY) {
      if (opener === POINT) at++;
      else if (at > start) return undefined;
      for (from = at; at < end && inName(view.getUint8(at));) at++;
      if (at === from) return undefined;
      to = at;
    } else {
      if (++at === end) return undefined;
      const mark = view.getUint8(at);
      if (mark !== QUOTE && mark !== APOSTROPHE) {
        let index = 0;
        for (from = mark === MINUS ? ++at : at; at < end && isDigit(view.getUint8(at)); at++) {
          index = index * 10 + view.getUint8(at) - ZERO;
        }
        const digits = at - from;
        if (digits === 0 || digits > EXACT_DIGITS) return undefined;
        if (digits > 1 && view.getUint8(from) === ZERO) return undefined;
        if (at === end || view.getUint8(at++) !== CLOSE_ARRAY) return undefined;
        keys.push(mark === MINUS ? 0 - index : index);
        continue;
      }
      for (from = ++at; at < end && needsNoEscape(view.getUint8(at));) at++;
      to = at;
      if (at + 2 > end || view.getUint8(at++) !== mark) return undefined;
      if (view.getUint8(at++) !== CLOSE_ARRAY) return undefined;
    }
    const offset = names.length;
    names.byte(QUOTE);
    names.copy(view, from, to);
    names.byte(QUOTE);
    keys.push(names.from(offset));
  }
  return new Path(legacy, { view, start, length }, { kind: 'absolute', steps: NONE, keys }, NONE);
}
