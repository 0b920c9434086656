import type { Ref, Slice, SortedSets } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { parseRangeDouble } from '../../base/text/float.ts';
import type { Ranks } from './replies.ts';

export type RangeKind = 'rank' | 'score' | 'lex';

/** A range as a request gives it. It finds the ranks that it covers in a set. */
export type Range = (sets: SortedSets, handle: Ref) => Ranks;

/** One end of a range. It finds the number of members below itself. */
type Bound = (sets: SortedSets, handle: Ref) => number;

const OPEN = 0x28; // (
const CLOSED = 0x5b; // [
const PLUS = 0x2b;
const MINUS = 0x2d;

function byteAt({ view, start, length }: Slice, index: number): number {
  return index < length ? view.getUint8(start + index) : 0;
}

function withoutMark({ view, start, length }: Slice): Slice {
  return { view, start: start + 1, length: length - 1 };
}

function readScoreBound(text: Slice, upper: boolean): Bound {
  const open = byteAt(text, 0) === OPEN;
  const score = parseRangeDouble(open ? withoutMark(text) : text);
  if (Number.isNaN(score)) throw new CommandError('ERR min or max is not a float');
  return (sets, handle) => sets.countBelowScore(handle, score, open !== upper);
}

function readLexBound(text: Slice, upper: boolean): Bound {
  const mark = byteAt(text, 0);
  if (mark === OPEN || mark === CLOSED) {
    const member = withoutMark(text);
    return (sets, handle) => sets.countBelowMember(handle, member, (mark === OPEN) !== upper);
  }
  if (mark === MINUS && byteAt(text, 1) === 0) return () => 0;
  if (mark === PLUS && byteAt(text, 1) === 0) return (sets, handle) => sets.sizeOf(handle);
  throw new CommandError('ERR min or max not valid string range item');
}

function rankRange(start: number, stop: number, reverse: boolean): Range {
  return (sets, handle) => {
    const size = sets.sizeOf(handle);
    const first = Math.max(0, start < 0 ? size + start : start);
    const end = Math.min(size, (stop < 0 ? size + stop : stop) + 1);
    if (first >= end) return { first: 0, count: 0 };
    return { first: reverse ? size - end : first, count: end - first };
  };
}

/** Reads two arguments. In reverse, ranks count from the top, and other ranges begin with `max`. */
export function readRange(args: Args, index: number, kind: RangeKind, reverse = false): Range {
  if (kind === 'rank') return rankRange(args.integer(index), args.integer(index + 1), reverse);
  const readBound = kind === 'score' ? readScoreBound : readLexBound;
  const min = readBound(args.at(reverse ? index + 1 : index), false);
  const max = readBound(args.at(reverse ? index : index + 1), true);
  return (sets, handle) => {
    const first = min(sets, handle);
    return { first, count: Math.max(0, max(sets, handle) - first) };
  };
}
