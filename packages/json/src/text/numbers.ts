import { LETTER_E, MINUS, POINT, ZERO } from './characters.ts';

/** An integer of up to this many digits is exact as a double, and a decimal survives as one. */
export const EXACT_DIGITS = 15;

/** A float, or an integer from -2^63 to 2^64 - 1. It is a bigint only if it is no safe integer. */
export class JsonNumber {
  constructor(
    readonly value: number | bigint,
    readonly isFloat: boolean,
  ) {}
}

export function numberText({ value, isFloat }: JsonNumber): string {
  return isFloat ? floatText(Number(value)) : String(value);
}

/** The shortest text that gives a finite float back, always with a point or an exponent. */
export function floatText(value: number): string {
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const size = Math.abs(value);
  if (size >= 1e16 || size < 1e-5) return value.toExponential().replace('+', '');
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

export function asciiAt(view: DataView, start: number, end: number): string {
  let text = '';
  for (let at = start; at < end; at++) text += String.fromCharCode(view.getUint8(at));
  return text;
}

/** Whether a number's canonical text is a float's. */
export function isFloatAt(view: DataView, start: number, end: number): boolean {
  for (let at = start; at < end; at++) {
    const byte = view.getUint8(at);
    if (byte === POINT || byte === LETTER_E) return true;
  }
  return false;
}

/** Reads a number's canonical text. */
export function numberAt(view: DataView, start: number, end: number): JsonNumber {
  if (isFloatAt(view, start, end)) return new JsonNumber(Number(asciiAt(view, start, end)), true);
  if (end - start > EXACT_DIGITS) {
    const text = asciiAt(view, start, end);
    return new JsonNumber(Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text), false);
  }
  const negative = view.getUint8(start) === MINUS;
  let value = 0;
  for (let at = negative ? start + 1 : start; at < end; at++) {
    value = value * 10 + view.getUint8(at) - ZERO;
  }
  return new JsonNumber(negative ? -value : value, false);
}
