import { equalSlices, type Slice } from '@tiny-redis/keyspace/internal';
import { textOf } from '@tiny-redis/resp/internal';
import { matchesGlob } from '../../base/text/glob.ts';
import { toLowerCase } from '../../core/dispatch/args.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import type { Budget } from './regex/budget.ts';
import { compileRegex } from './regex/regex.ts';

export type Predicate = (element: Slice) => boolean;
type Maker = (pattern: Slice, ignoreCase: boolean, budget: Budget) => Predicate;

const LONGEST_REGEX = 2048;

function byteOf({ view, start }: Slice, at: number, ignoreCase: boolean): number {
  const byte = view.getUint8(start + at);
  return ignoreCase ? toLowerCase(byte) : byte;
}

/** Where a byte next stands, or else the length. */
function placeOf(
  byte: number,
  { view, start, length }: Slice,
  from: number,
  ignoreCase: boolean,
): number {
  // Setting this bit makes a letter lower case.
  const fold = ignoreCase && byte >= 0x61 && byte <= 0x7a ? 0x20 : 0;
  let at = from;
  while (at < length && (view.getUint8(start + at) | fold) !== byte) at++;
  return at;
}

/** For each prefix of a pattern, the longest shorter one with which it ends. */
function bordersOf(pattern: Slice, ignoreCase: boolean): Int32Array {
  const borders = new Int32Array(pattern.length);
  for (let at = 1, matched = 0; at < pattern.length; at++) {
    const byte = byteOf(pattern, at, ignoreCase);
    while (matched > 0 && byteOf(pattern, matched, ignoreCase) !== byte) {
      matched = borders[matched - 1];
    }
    if (byteOf(pattern, matched, ignoreCase) === byte) matched++;
    borders[at] = matched;
  }
  return borders;
}

/** Knuth, Morris and Pratt's search, whose time is linear whatever the pattern. */
function containing(pattern: Slice, ignoreCase: boolean): Predicate {
  if (pattern.length === 0) return () => true;
  const opener = byteOf(pattern, 0, ignoreCase);
  let borders: Int32Array | undefined;
  return (element) => {
    if (element.length < pattern.length) return false;
    borders ??= bordersOf(pattern, ignoreCase);
    for (let at = 0, matched = 0; at < element.length; at++) {
      if (matched === 0) at = placeOf(opener, element, at, ignoreCase);
      if (at === element.length) break;
      const byte = byteOf(element, at, ignoreCase);
      while (matched > 0 && byteOf(pattern, matched, ignoreCase) !== byte) {
        matched = borders[matched - 1];
      }
      if ((matched > 0 || byte === opener) && ++matched === pattern.length) return true;
    }
    return false;
  };
}

function equalTo(pattern: Slice, ignoreCase: boolean): Predicate {
  if (!ignoreCase) return (element) => equalSlices(element, pattern);
  const contains = containing(pattern, true);
  return (element) => element.length === pattern.length && contains(element);
}

function globbing(pattern: Slice, ignoreCase: boolean, budget: Budget): Predicate {
  return (element) => {
    // A glob's steps cannot be counted, so a very long one pays for the most that it could take.
    if (pattern.length > LONGEST_REGEX) {
      budget.earn(element.length);
      budget.spend(pattern.length * element.length);
    }
    return matchesGlob(pattern, element, ignoreCase);
  };
}

function matching(pattern: Slice, ignoreCase: boolean, budget: Budget): Predicate {
  const regex = compileRegex(textOf(pattern), ignoreCase, budget);
  return (element) => {
    budget.earn(element.length);
    return regex.test(element);
  };
}

export function checkRegexLength(length: number): void {
  if (length === 0) throw new CommandError('ERR regular expression is empty');
  if (length > LONGEST_REGEX) {
    throw new CommandError(`ERR regular expression is too long, maximum is ${LONGEST_REGEX} bytes`);
  }
}

/** By ARGREP's keyword. */
export const PREDICATES = {
  exact: equalTo,
  match: containing,
  glob: globbing,
  re: matching,
} satisfies Record<string, Maker>;
