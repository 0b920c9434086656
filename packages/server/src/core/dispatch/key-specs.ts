import { parseInt64 } from '@tiny-redis/keyspace/internal';
import type { Args } from './args.ts';

/** How a command uses a key: one of RO, RW, OW and RM, then what it does with the data. */
export type KeyFlag =
  | 'RO'
  | 'RW'
  | 'OW'
  | 'RM'
  | 'access'
  | 'update'
  | 'insert'
  | 'delete'
  | 'not_key'
  | 'incomplete'
  | 'variable_flags';

/** Where keys stand in a request, in the terms of COMMAND's key specifications. */
export interface KeySpec {
  readonly flags: readonly KeyFlag[];
  readonly begin:
    | { readonly type: 'index'; readonly index: number }
    | { readonly type: 'keyword'; readonly keyword: string; readonly from: number }
    | { readonly type: 'unknown' };
  readonly find:
    KeyRange | { readonly type: 'keynum'; readonly step: number } | { readonly type: 'unknown' };
}

interface KeyRange {
  readonly type: 'range';
  /** Counted from the first key, or from the end of the request if negative. */
  readonly last: number;
  readonly step: number;
  /** 2 means that only the first half of the remaining arguments are keys. */
  readonly limit: number;
}

export interface KeyPosition {
  readonly index: number;
  readonly flags: readonly KeyFlag[];
}

/** They may be made as they are asked for, since a request can have millions of keys. */
export type KeyPositions = Iterable<KeyPosition> & { readonly length: number };

/** So many keys, at even steps. */
export interface KeyRun {
  readonly first: number;
  readonly count: number;
  readonly step: number;
  readonly flags: readonly KeyFlag[];
}

/** An array is quicker to walk, for the usual few. */
const FEW_KEYS = 1024;

function* walkRuns(runs: readonly KeyRun[]): Generator<KeyPosition> {
  for (const { first, count, step, flags } of runs) {
    for (let i = 0; i < count; i++) yield { index: first + i * step, flags };
  }
}

export function positionsIn(runs: readonly KeyRun[]): KeyPositions {
  const length = runs.reduce((sum, { count }) => sum + count, 0);
  if (length > FEW_KEYS) return { length, [Symbol.iterator]: () => walkRuns(runs) };
  const keys: KeyPosition[] = [];
  for (const { first, count, step, flags } of runs) {
    for (let i = 0; i < count; i++) keys.push({ index: first + i * step, flags });
  }
  return keys;
}

type RangeOptions = Partial<Omit<KeyRange, 'type'>>;

function range({ last = 0, step = 1, limit = 0 }: RangeOptions): KeyRange {
  return { type: 'range', last, step, limit };
}

const ONE_KEY = range({});
const TO_THE_END = range({ last: -1 });

export function keyAt(index: number, ...flags: KeyFlag[]): KeySpec {
  return { flags, begin: { type: 'index', index }, find: ONE_KEY };
}

/** Every argument from `index` on. */
export function keysFrom(index: number, ...flags: KeyFlag[]): KeySpec {
  return { flags, begin: { type: 'index', index }, find: TO_THE_END };
}

export function keyRange(index: number, options: RangeOptions, ...flags: KeyFlag[]): KeySpec {
  return { flags, begin: { type: 'index', index }, find: range(options) };
}

/** A count at `index`, then that many keys. */
export function countedKeys(index: number, ...flags: KeyFlag[]): KeySpec {
  return { flags, begin: { type: 'index', index }, find: { type: 'keynum', step: 1 } };
}

/** A count at `index`, then that many keys, each followed by a value. */
export function countedPairs(index: number, ...flags: KeyFlag[]): KeySpec {
  return { ...countedKeys(index, ...flags), find: { type: 'keynum', step: 2 } };
}

/** Keys behind a keyword, which is looked for from `from`: backward from the end if negative. */
export function keysAfter(
  keyword: string,
  { from, ...options }: RangeOptions & { from: number },
  ...flags: KeyFlag[]
): KeySpec {
  return { flags, begin: { type: 'keyword', keyword, from }, find: range(options) };
}

/** Keys that only the command's own `findKeys` can locate. */
export function keysByOptions(...flags: KeyFlag[]): KeySpec {
  return { flags, begin: { type: 'unknown' }, find: { type: 'unknown' } };
}

/** The index of a command's key if it always has exactly one, 0 if it has none, and otherwise -1. */
export function soleKeyIndex(specs: readonly KeySpec[] | undefined): number {
  if (specs === undefined || specs.length === 0) return 0;
  const { begin, find } = specs[0];
  const isSole = specs.length === 1 && find.type === 'range' && find.last === 0;
  return isSole && begin.type === 'index' ? begin.index : -1;
}

function firstIndex({ begin }: KeySpec, args: Args): number | undefined {
  if (begin.type !== 'keyword') return begin.type === 'index' ? begin.index : undefined;
  const word = begin.keyword.toLowerCase();
  const step = begin.from > 0 ? 1 : -1;
  const from = step > 0 ? begin.from : args.count + begin.from;
  for (let index = from; index > 0 && index < args.count - 1; index += step) {
    if (args.is(index, word)) return index + 1;
  }
  return undefined;
}

/** The keys of a request, or undefined if it does not have the form that the specs describe. */
export function locateKeys(specs: readonly KeySpec[], args: Args): KeyPositions | undefined {
  const runs: KeyRun[] = [];
  for (const spec of specs) {
    const { find, flags } = spec;
    let first = firstIndex(spec, args);
    if (first === undefined || find.type === 'unknown') continue;
    if (first >= args.count) return undefined;
    let last: number;
    if (find.type === 'keynum') {
      const count = parseInt64(args.at(first++));
      if (count === undefined || count < 0) return undefined;
      last = first + (Number(count) - 1) * find.step;
    } else if (find.last >= 0) {
      last = first + find.last;
    } else {
      last = first + Math.floor((args.count - first) / (find.limit || 1)) + find.last;
    }
    if (last >= args.count) return undefined;
    const { step } = find;
    const count = Math.floor((last - first) / step) + 1;
    if (count > 0 && !flags.includes('not_key')) runs.push({ first, count, step, flags });
  }
  return positionsIn(runs);
}
