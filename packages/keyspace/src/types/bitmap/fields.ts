/** Integers of any width up to 64 bits, at any bit offset of a string, highest bit first. */
import { MAX_INT64, toInt64, type Int64 } from '../../bytes/integer.ts';
import type { Slice } from '../../bytes/slice.ts';

export interface BitField {
  readonly offset: number;
  /** Up to 64 if signed, and 63 if not. */
  readonly width: number;
  readonly signed: boolean;
}

export type Overflow = 'wrap' | 'sat' | 'fail';

/** A field up to this wide is handled in numbers, and a wider one as two parts. */
const PART = 32;

/** Bits past the end of the string are zero. */
export function readField(bitmap: Slice, field: BitField): Int64 {
  const { offset, width, signed } = field;
  if (width <= PART) {
    const spare = PART - width;
    const bits = readPart(bitmap, offset, width);
    return signed ? (bits << spare) >> spare : bits >>> 0;
  }
  const high = readPart(bitmap, offset, width - PART);
  const low = readPart(bitmap, offset + width - PART, PART);
  return wrap((BigInt(high) << 32n) | BigInt(low >>> 0), field);
}

/** The string has to reach the field's end, and the value has to fit. */
export function writeField(bitmap: Slice, { offset, width }: BitField, value: Int64): void {
  if (width <= PART) return writePart(bitmap, offset, width, Number(value));
  const bits = BigInt(value);
  writePart(bitmap, offset, width - PART, Number(bits >> 32n));
  writePart(bitmap, offset + width - PART, PART, Number(bits & 0xffffffffn));
}

/** What a field holds after an addition, or undefined if the overflow rule refuses it. */
export function fitSum(field: BitField, a: Int64, b: Int64, rule: Overflow): Int64 | undefined {
  const { width, signed } = field;
  if (width <= PART && typeof a === 'number' && typeof b === 'number') {
    const limit = (1 << (signed ? width - 1 : width)) >>> 0 || 2 ** 32;
    if (a + b < limit && a + b >= (signed ? -limit : 0)) return a + b;
  }
  const sum = BigInt(a) + BigInt(b);
  if (rule === 'wrap') return wrap(sum, field);
  const max = maxOf(field);
  const min = signed ? -max - 1n : 0n;
  if (sum >= min && sum <= max) return toInt64(sum);
  return rule === 'sat' ? toInt64(sum < min ? min : max) : undefined;
}

/**
 * What a field holds after being set. Redis saturates two kinds of negative value upward: any in an
 * unsigned field, and one whose distance from a signed field's maximum overflows 64 bits.
 */
export function fitValue(field: BitField, value: Int64, rule: Overflow): Int64 | undefined {
  if (rule === 'sat' && value < 0 && field.width < 64) {
    const max = maxOf(field);
    if (!field.signed || max - BigInt(value) > MAX_INT64) return toInt64(max);
  }
  return fitSum(field, value, 0, rule);
}

function maxOf({ width, signed }: BitField): bigint {
  return (1n << BigInt(signed ? width - 1 : width)) - 1n;
}

function wrap(value: bigint, { width, signed }: BitField): Int64 {
  return toInt64(signed ? BigInt.asIntN(width, value) : BigInt.asUintN(width, value)) as Int64;
}

function readPart({ view, start, length }: Slice, offset: number, width: number): number {
  let bits = 0;
  let index = Math.floor(offset / 8);
  for (let left = width, room = 8 - (offset & 7); left > 0; index++, room = 8) {
    const taken = Math.min(room, left);
    const byte = index < length ? view.getUint8(start + index) : 0;
    bits = (bits << taken) | ((byte >> (room - taken)) & ((1 << taken) - 1));
    left -= taken;
  }
  return bits;
}

function writePart({ view, start }: Slice, offset: number, width: number, bits: number): void {
  let at = start + Math.floor(offset / 8);
  for (let left = width, room = 8 - (offset & 7); left > 0; at++, room = 8) {
    const taken = Math.min(room, left);
    const mask = ((1 << taken) - 1) << (room - taken);
    left -= taken;
    view.setUint8(at, (view.getUint8(at) & ~mask) | (((bits >>> left) << (room - taken)) & mask));
  }
}
