import type { Slice } from '@tiny-redis/resp/internal';

/** A number as written in the syntax of C's `strtod`, before it is rounded to any precision. */
export interface Numeral {
  kind: 'decimal' | 'hexadecimal' | 'infinity';
  negative: boolean;
  /** Without leading zeros, so empty for zero. */
  digits: string;
  /** The power that scales `digits`: of ten for a decimal, of two for a hexadecimal. */
  exponent: number;
}

/** Digits past these matter only in whether any is non-zero, which may break a tie in rounding. */
const MAX_DIGITS = 5120;
/** Far outside every format's range, even after the longest run of digits has shifted it. */
const MAX_EXPONENT = 1e12;

const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const LOWER_A = 0x61;
const LOWER_E = 0x65;
const LOWER_P = 0x70;
const LOWER_X = 0x78;
const LOWER_CASE_BIT = 0x20;

/** Reads a whole slice as one numeral. "nan" is none, since Redis refuses it everywhere. */
export function readNumeral({ view, start, length }: Slice): Numeral | undefined {
  const end = start + length;
  if (length === 0) return undefined;
  const first = view.getUint8(start);
  const negative = first === MINUS;
  let at = negative || first === PLUS ? start + 1 : start;
  if (spells(view, at, end, 'inf') || spells(view, at, end, 'infinity')) {
    return { kind: 'infinity', negative, digits: '', exponent: 0 };
  }

  const hexadecimal =
    end - at > 2 &&
    view.getUint8(at) === ZERO &&
    (view.getUint8(at + 1) | LOWER_CASE_BIT) === LOWER_X;
  if (hexadecimal) at += 2;
  const mantissa = readMantissa(view, at, end, hexadecimal ? 16 : 10);
  if (mantissa === undefined) return undefined;
  const exponent = readExponent(view, mantissa.end, end, hexadecimal ? LOWER_P : LOWER_E);
  if (exponent === undefined) return undefined;
  return {
    kind: hexadecimal ? 'hexadecimal' : 'decimal',
    negative,
    digits: mantissa.digits,
    exponent: exponent + mantissa.places * (hexadecimal ? 4 : 1),
  };
}

interface Mantissa {
  digits: string;
  /** How many places to the right of `digits` the point lies. */
  places: number;
  end: number;
}

function readMantissa(
  view: DataView,
  start: number,
  end: number,
  radix: number,
): Mantissa | undefined {
  let digits = '';
  let places = 0;
  let afterPoint = false;
  let droppedNonZero = false;
  let at = start;
  for (; at < end; at++) {
    const byte = view.getUint8(at);
    if (byte === POINT && !afterPoint) {
      afterPoint = true;
      continue;
    }
    if (digitValue(byte) >= radix) break;
    if (afterPoint) places--;
    if (digits.length === MAX_DIGITS) {
      places++;
      droppedNonZero ||= byte !== ZERO;
    } else if (byte !== ZERO || digits !== '') {
      digits += String.fromCharCode(byte);
    }
  }
  if (at - start === (afterPoint ? 1 : 0)) return undefined;
  return droppedNonZero
    ? { digits: `${digits}1`, places: places - 1, end: at }
    : { digits, places, end: at };
}

function readExponent(
  view: DataView,
  start: number,
  end: number,
  letter: number,
): number | undefined {
  if (start === end) return 0;
  if (end - start < 2 || (view.getUint8(start) | LOWER_CASE_BIT) !== letter) return undefined;
  const sign = view.getUint8(start + 1);
  let at = sign === MINUS || sign === PLUS ? start + 2 : start + 1;
  if (at === end) return undefined;
  let exponent = 0;
  for (; at < end; at++) {
    const digit = digitValue(view.getUint8(at));
    if (digit >= 10) return undefined;
    exponent = Math.min(exponent * 10 + digit, MAX_EXPONENT);
  }
  return sign === MINUS ? -exponent : exponent;
}

/** 0 to 15 for a hexadecimal digit, and more for any other byte. */
function digitValue(byte: number): number {
  if (byte >= ZERO && byte <= ZERO + 9) return byte - ZERO;
  const letter = (byte | LOWER_CASE_BIT) - LOWER_A;
  return letter >= 0 ? letter + 10 : 16;
}

function spells(view: DataView, start: number, end: number, word: string): boolean {
  if (end - start !== word.length) return false;
  for (let i = 0; i < word.length; i++) {
    if ((view.getUint8(start + i) | LOWER_CASE_BIT) !== word.charCodeAt(i)) return false;
  }
  return true;
}
