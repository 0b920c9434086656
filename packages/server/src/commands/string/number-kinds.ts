import {
  addInt64,
  formatInt64,
  keyEvent,
  MAX_INT64,
  MAX_INTEGER_LENGTH,
  MIN_INT64,
  newSlice,
  parseInt64,
  toInt64,
  type Int64,
  type KeyEvent,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { sliceOf, type ReplyWriter } from '@tiny-redis/resp/internal';
import { negate } from '../../base/text/binary-float.ts';
import {
  addLongDoubles,
  formatLongDouble,
  isFiniteLongDouble,
  LARGEST_LONG_DOUBLE,
  parseLongDouble,
  type LongDouble,
} from '../../base/text/long-double.ts';

/** What a counter may count in. A sum or difference that does not fit is undefined. */
export interface NumberKind<N> {
  readonly zero: N;
  readonly one: N;
  readonly lowest: N;
  readonly highest: N;
  readonly event: KeyEvent;
  /** Whether OBJECT ENCODING calls even a whole number text. */
  readonly staysText: boolean;
  /** How errors end. */
  readonly malformed: string;
  readonly overflows: string;
  parse(text: Slice): N | undefined;
  /** The slice holds until the next call. */
  format(number: N): Slice;
  reply(reply: ReplyWriter, number: N): void;
  isFinite(number: N): boolean;
  isBelow(a: N, b: N): boolean;
  add(a: N, b: N): N | undefined;
  subtract(a: N, b: N): N | undefined;
}

const digits = newSlice(MAX_INTEGER_LENGTH);

export const INTEGERS: NumberKind<Int64> = {
  zero: 0,
  one: 1,
  lowest: MIN_INT64,
  highest: MAX_INT64,
  event: keyEvent('incrby', '$'),
  staysText: false,
  malformed: 'is not an integer or out of range',
  overflows: 'would overflow',
  parse: parseInt64,
  format: (number) => formatInt64(number, digits),
  reply: (reply, number) => reply.integer(number),
  isFinite: () => true,
  isBelow: (a, b) => a < b,
  add: addInt64,
  subtract: (a, b) => (typeof b === 'number' ? addInt64(a, 0 - b) : toInt64(BigInt(a) - b)),
};

function addFloats(a: LongDouble, b: LongDouble): LongDouble | undefined {
  const sum = addLongDoubles(a, b);
  return isFiniteLongDouble(sum) ? sum : undefined;
}

export const FLOATS: NumberKind<LongDouble> = {
  zero: { significand: 0n, exponent: 0 },
  one: { significand: 1n, exponent: 0 },
  lowest: negate(LARGEST_LONG_DOUBLE),
  highest: LARGEST_LONG_DOUBLE,
  event: keyEvent('incrbyfloat', '$'),
  staysText: true,
  malformed: 'is not a valid float',
  overflows: 'would be Infinity',
  parse: parseLongDouble,
  format: (number) => sliceOf(formatLongDouble(number)),
  reply: (reply, number) => reply.doubleText(formatLongDouble(number)),
  isFinite: isFiniteLongDouble,
  isBelow: (a, b) => addLongDoubles(a, negate(b)).significand < 0n,
  add: addFloats,
  subtract: (a, b) => addFloats(a, negate(b)),
};
