import type { StreamId } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { CommandError } from '../../core/dispatch/errors.ts';

const ZERO = 0x30;
const DASH = 0x2d;
const MAX_ID_LENGTH = 127;
const MAX_UINT64 = 2n ** 64n - 1n;

/** What an argument turned out to be: `5-1`, `5`, `5-*` or none of them. */
export type IdForm = 'whole' | 'time' | 'any sequence' | 'invalid';

export function invalidId(): CommandError {
  return new CommandError('ERR Invalid stream ID specified as stream command argument');
}

/** The value of plain digits, or -1 for anything else, or for more than a number holds exactly. */
function plainNumber(view: DataView, start: number, end: number): number {
  if (start === end || end - start > 15) return -1;
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = view.getUint8(at) - ZERO;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}

/** Redis falls back on `strtoull`, which takes spaces and a sign, and wraps a negative number. */
function looseNumber(text: string): bigint | undefined {
  const [, sign, digits] = /^[ \t-\r]*([+-]?)(\d+)$/.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const value = BigInt(digits);
  if (value > MAX_UINT64 || (/^-[1-9]/.test(text) && value <= 2n ** 63n)) return undefined;
  return sign === '-' ? BigInt.asUintN(64, -value) : value;
}

function parseLoosely(text: string, into: StreamId): IdForm {
  const dash = text.indexOf('-');
  const time = looseNumber(dash < 0 ? text : text.slice(0, dash));
  if (time === undefined) return 'invalid';
  into.setTime(time).setSequence(0);
  if (dash < 0) return 'time';
  if (text.slice(dash + 1) === '*') return 'any sequence';
  const sequence = looseNumber(text.slice(dash + 1));
  if (sequence === undefined) return 'invalid';
  into.setSequence(sequence);
  return 'whole';
}

/** Reads an argument from its byte `skip` on. A sequence number that is not given is 0. */
export function parseId(args: Args, index: number, into: StreamId, skip = 0): IdForm {
  const { view } = args;
  const start = args.startOf(index) + skip;
  const end = args.startOf(index) + args.lengthOf(index);
  if (end - start > MAX_ID_LENGTH) return 'invalid';
  let dash = start;
  while (dash < end && view.getUint8(dash) !== DASH) dash++;
  const time = plainNumber(view, start, dash);
  const sequence = dash === end ? 0 : plainNumber(view, dash + 1, end);
  if (time < 0 || sequence < 0) return parseLoosely(args.excerpt(index).slice(skip), into);
  into.setTime(time).setSequence(sequence);
  return dash === end ? 'time' : 'whole';
}

export function isId(form: IdForm): boolean {
  return form === 'whole' || form === 'time';
}

export function readId(args: Args, index: number, into: StreamId): StreamId {
  if (!isId(parseId(args, index, into))) throw invalidId();
  return into;
}

/** Like `readId`, but `-` and `+` stand for the least and the greatest id. */
export function readIdOrExtreme(args: Args, index: number, into: StreamId): StreamId {
  if (args.is(index, '-')) return into.setMin();
  return args.is(index, '+') ? into.setMax() : readId(args, index, into);
}

/** Reads one end of a range, which `(` makes exclusive, as the id that is just inside it. */
export function readBound(args: Args, index: number, side: 'start' | 'end', into: StreamId): void {
  if (args.is(index, '-') || args.is(index, '+')) return void readIdOrExtreme(args, index, into);
  const exclusive = args.lengthOf(index) > 1 && args.view.getUint8(args.startOf(index)) === 0x28;
  const form = parseId(args, index, into, exclusive ? 1 : 0);
  if (!isId(form)) throw invalidId();
  if (form === 'time' && side === 'end') into.sequenceHigh = into.sequenceLow = -1;
  if (exclusive && !(side === 'start' ? into.increment() : into.decrement())) {
    throw new CommandError(`ERR invalid ${side} ID for the interval`);
  }
}
