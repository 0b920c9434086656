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
import { parseDouble } from '../../base/text/float.ts';
import {
  addLongDoubles,
  formatLongDouble,
  isFiniteLongDouble,
  parseLongDouble,
  type LongDouble,
} from '../../base/text/long-double.ts';

const PRINTED_DIGITS = 17;
/** Two numerals of no more characters than this are equal if their doubles are. */
const SHORT_NUMERAL = 15;

function toLongDouble(value: number): LongDouble {
  let exponent = 0;
  let scaled = value;
  for (; !Number.isInteger(scaled); exponent--) scaled *= 2;
  return { significand: BigInt(scaled), exponent };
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

/** A numeral's value if a double surely holds it: a whole number, or a small one in 256ths. */
function exactValueOf(element: Slice): number {
  if (element.length > SHORT_NUMERAL) return NaN;
  const value = parseDouble(element);
  const exact = Number.isSafeInteger(value) || (Math.abs(value) < 1e7 && (value * 256) % 1 === 0);
  return exact ? value : NaN;
}

/** Undefined if no element is a number. */
export function sumOf(cursor: ArrayCursor): string | undefined {
  let any = false;
  let near = -0;
  let wide: LongDouble | undefined;
  while (cursor.next()) {
    const { element } = cursor;
    if (wide === undefined) {
      const value = exactValueOf(element);
      const sum = near + value;
      if (sum - near === value && sum - value === near) {
        near = sum;
        any = true;
        continue;
      }
    }
    const term = parseLongDouble(element);
    if (term !== undefined) wide = addLongDoubles(wide ?? toLongDouble(near), term);
  }
  if (wide !== undefined) return format(wide);
  if (!any) return undefined;
  return Object.is(near, -0) ? '-0' : format(toLongDouble(near));
}

function exceeds(a: Slice, b: Slice, sign: 1 | -1): boolean {
  const first = parseLongDouble(a);
  const second = parseLongDouble(b);
  if (first === undefined || second === undefined) return first !== undefined;
  const { significand } = addLongDoubles(first, { ...second, significand: -second.significand });
  return sign > 0 ? significand > 0n : significand < 0n;
}

/** The greatest number for a sign of 1, and the least for -1. Of equal ones it is the first. */
export function extremeOf(cursor: ArrayCursor, sign: 1 | -1): string | undefined {
  let best: Slice | undefined;
  let near = NaN;
  while (cursor.next()) {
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
  const exact = best && parseLongDouble(best);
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
