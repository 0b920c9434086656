import { equalSlices, type Slice } from '@tiny-redis/keyspace/internal';
import { xxh3 } from '../../base/xxh3.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { CommandError } from '../../core/dispatch/errors.ts';

/** A condition on the string that a key holds, as SET and DELEX take it. */
export interface Comparison {
  readonly word: string;
  /** Its operand is the string's digest, and not the string. */
  readonly byDigest: boolean;
  readonly wantsEqual: boolean;
}

export const COMPARISON_SYNTAX =
  'IFEQ ifeq-value | IFNE ifne-value | IFDEQ ifdeq-digest | IFDNE ifdne-digest';

const DIGEST_LENGTH = 16;

const COMPARISONS: readonly Comparison[] = [
  { word: 'ifeq', byDigest: false, wantsEqual: true },
  { word: 'ifne', byDigest: false, wantsEqual: false },
  { word: 'ifdeq', byDigest: true, wantsEqual: true },
  { word: 'ifdne', byDigest: true, wantsEqual: false },
];

export function comparisonAt(args: Args, index: number): Comparison | undefined {
  return COMPARISONS.find(({ word }) => args.is(index, word));
}

export function digestOf(value: Slice): string {
  return xxh3(value).toString(16).padStart(DIGEST_LENGTH, '0');
}

/** Whether a string passes a comparison with the argument at `index`. */
export function passes(value: Slice, comparison: Comparison, args: Args, index: number): boolean {
  if (!comparison.byDigest) return equalSlices(value, args.at(index)) === comparison.wantsEqual;
  if (args.lengthOf(index) !== DIGEST_LENGTH) {
    throw new CommandError(`ERR must be exactly ${DIGEST_LENGTH} hexadecimal characters`);
  }
  return args.is(index, digestOf(value)) === comparison.wantsEqual;
}
