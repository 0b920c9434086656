/** AROP's arithmetic. Redis does it in long doubles, which are used here where a double is not exact. */
import {
  copyOf,
  MAX_INT64,
  parseInt64,
  toInt64,
  writeSlice,
  type ArrayCursor,
  type Int64,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { formatDouble, textOf } from '@tiny-redis/resp/internal';
import { parseDouble } from '../../base/text/float.ts';
import {
  addLongDoubles,
  formatLongDouble,
  isFiniteLongDouble,
  parseLongDouble,
  type LongDouble,
} from '../../base/text/long-double.ts';
import { DecimalSum, toLongDouble } from './decimal-sum.ts';

const PRINTED_DIGITS = 17;
/** Two numerals of no more characters than this are equal if their doubles are. */
const SHORT_NUMERAL = 15;
/** With more, a double may print with an exponent. */
const MOST_PLAIN_DECIMALS = 6;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

/** Whether a number's text is like `-12.5`, and so short that it surely prints as itself. */
function isShortestFraction({ view, start, length }: Slice): boolean {
  const last = start + length - 1;
  if (length > SHORT_NUMERAL || view.getUint8(last) === ZERO) return false;
  const first = view.getUint8(start) === MINUS ? start + 1 : start;
  let point = -1;
  for (let at = first; at <= last; at++) {
    const byte = view.getUint8(at);
    if (byte === POINT) point = at;
    else if (byte < ZERO || byte > ZERO + 9) return false;
  }
  const padded = view.getUint8(first) === ZERO && point > first + 1;
  return point > first && !padded && last - point <= MOST_PLAIN_DECIMALS;
}

/**
 * Redis keeps a fraction as a double, and so computes with that, if the double's last two bits are
 * zero and it prints as the same text. This gives that double, and NaN for any other element.
 */
function keptDouble(element: Slice): number {
  const value = parseDouble(element);
  if (!Number.isFinite(value) || Number.isInteger(value)) return NaN;
  // Veltkamp's split rounds those two bits away.
  const spread = value * 5;
  if (spread - (spread - value) !== value) return NaN;
  if (isShortestFraction(element)) return value;
  const text = formatDouble(value);
  return !text.includes('e') && text === textOf(element) ? value : NaN;
}

function valueOf(element: Slice): LongDouble | undefined {
  const kept = keptDouble(element);
  return Number.isNaN(kept) ? parseLongDouble(element) : toLongDouble(kept);
}

/** As C's `%.17Lg`. */
function format(value: LongDouble): string {
  const { significand, exponent } = value;
  if (significand === 0n || !isFiniteLongDouble(value)) return formatLongDouble(value);
  if (significand < 0n) return `-${format({ significand: -significand, exponent })}`;
  const exact = String(
    exponent < 0 ? significand * 5n ** BigInt(-exponent) : significand << BigInt(exponent),
  );
  const kept = BigInt(exact.slice(0, PRINTED_DIGITS).padEnd(PRINTED_DIGITS, '0'));
  const rest = exact.slice(PRINTED_DIGITS);
  const up = /^50*$/.test(rest) ? kept % 2n === 1n : rest >= '5';
  const rounded = String(up ? kept + 1n : kept);
  const power = exact.length - 1 + Math.min(exponent, 0) + rounded.length - PRINTED_DIGITS;
  const digits = rounded.replace(/0+$/, '');
  const pointed = (whole: number): string =>
    digits.length > whole
      ? `${digits.slice(0, whole)}.${digits.slice(whole)}`
      : digits.padEnd(whole, '0');
  if (power >= 0 && power < PRINTED_DIGITS) return pointed(power + 1);
  if (power < 0 && power >= -4) return `0.${'0'.repeat(-power - 1)}${digits}`;
  return `${pointed(1)}e${power < 0 ? '-' : '+'}${String(Math.abs(power)).padStart(2, '0')}`;
}

/** Undefined if no element is a number. */
export function sumOf(cursor: ArrayCursor): string | undefined {
  const sum = new DecimalSum();
  /** The sum, while it is out of the range of `sum`. */
  let wide: LongDouble | undefined;
  let allNegativeZeros = true;
  while (cursor.next()) {
    const { integer } = cursor;
    if (wide === undefined && !Number.isNaN(integer) && sum.addPair(integer, 0)) {
      if (!Number.isNaN(sum.integer)) sum.integer = cursor.addIntegers(sum.integer);
      allNegativeZeros = false;
      continue;
    }
    const { element } = cursor;
    const kept = keptDouble(element);
    if (wide !== undefined || !(Number.isNaN(kept) ? sum.add(element) : sum.addPair(kept, 0))) {
      const term = valueOf(element);
      if (term === undefined) continue;
      wide = addLongDoubles(wide ?? sum.value, term);
      if (sum.resume(wide)) wide = undefined;
    }
    allNegativeZeros &&= Object.is(parseDouble(element), -0);
  }
  if (wide === undefined && sum.terms === 0) return undefined;
  if (allNegativeZeros) return '-0';
  return wide === undefined && !Number.isNaN(sum.integer)
    ? String(sum.integer)
    : format(wide ?? sum.value);
}

function exceeds(a: Slice, b: Slice, sign: 1 | -1): boolean {
  const first = valueOf(a);
  const second = valueOf(b);
  if (first === undefined || second === undefined) return first !== undefined;
  const { significand } = addLongDoubles(first, { ...second, significand: -second.significand });
  return sign > 0 ? significand > 0n : significand < 0n;
}

/** The greatest number for a sign of 1, and the least for -1. Of equal ones it is the first. */
export function extremeOf(cursor: ArrayCursor, sign: 1 | -1): string | undefined {
  let best: Slice | undefined;
  let near = NaN;
  while (cursor.next()) {
    if (cursor.integer * sign < near) continue;
    const { element } = cursor;
    const value = parseDouble(element) * sign;
    if (value < near) continue;
    if (best === undefined) {
      if (parseLongDouble(element) === undefined) continue;
    } else if (value === near && Math.max(element.length, best.length) <= SHORT_NUMERAL) {
      continue;
    } else if (!(value > near) && !exceeds(element, best, sign)) {
      continue;
    }
    best = keep(element, best);
    near = value;
  }
  const exact = best && valueOf(best);
  if (exact === undefined) return undefined;
  return Object.is(near * sign, -0) ? '-0' : format(exact);
}

/** A copy of an element, in the room of an earlier copy if it fits. */
function keep(element: Slice, room: Slice | undefined): Slice {
  if (room === undefined || room.view.byteLength < element.length) return copyOf(element);
  writeSlice(element, room.view, 0);
  room.length = element.length;
  return room;
}

/** A number without its fraction, if that is a 64-bit integer. */
export function wholeOf(element: Slice): Int64 | undefined {
  const integer = parseInt64(element);
  if (integer !== undefined) return integer;
  const near = element.length > SHORT_NUMERAL ? NaN : Math.trunc(parseDouble(element));
  if (Number.isSafeInteger(near)) return near;
  const value = parseLongDouble(element);
  if (value === undefined || value.exponent > 64) return undefined;
  const { significand, exponent } = value;
  const scale = 1n << BigInt(Math.abs(exponent));
  if (exponent >= 0) return toInt64(significand * scale);
  return significand > MAX_INT64 * scale ? undefined : toInt64(significand / scale);
}
