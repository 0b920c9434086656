import type { Args } from '../core/dispatch/args.ts';
import { syntaxError } from '../core/dispatch/errors.ts';

/** What LMPOP, ZMPOP and their blocking forms ask for. The keys stand from `first` up to `stop`. */
export interface MultiPop<End> {
  readonly first: number;
  readonly stop: number;
  readonly end: End;
  readonly count: number;
}

/** Reads `numkeys key [key ...] end [COUNT count]` from `index` on. */
export function readMultiPop<End>(
  args: Args,
  index: number,
  readEnd: (args: Args, index: number) => End,
): MultiPop<End> {
  const first = index + 1;
  const stop = first + args.integerIn(index, 1, Infinity, 'ERR numkeys should be greater than 0');
  if (stop >= args.count) throw syntaxError();
  const end = readEnd(args, stop);
  if (args.count === stop + 1) return { first, stop, end, count: 1 };
  if (args.count === stop + 2 || !args.is(stop + 1, 'count')) throw syntaxError();
  const count = args.integerIn(stop + 2, 1, Infinity, 'ERR count should be greater than 0');
  if (args.count > stop + 3) throw syntaxError();
  return { first, stop, end, count };
}
