import { JsonNumber } from '@tiny-redis/json/internal';
import { CommandError } from '../../../core/dispatch/errors.ts';

const MAX_INTEGER = 2n ** 63n - 1n;
const MAX_UNSIGNED = 2n ** 64n - 1n;
const MIN_INTEGER = -(2n ** 63n);

export interface Operation {
  readonly onFloats: (a: number, b: number) => number;
  readonly onIntegers: (a: bigint, b: bigint) => bigint;
  /** Whether doubles give the exact result for safe integers, whenever that is one too. */
  readonly isExact: boolean;
}

function overflow(): CommandError {
  return new CommandError('ERR numeric overflow');
}

export const ADD: Operation = {
  onFloats: (a, b) => a + b,
  onIntegers: (a, b) => a + b,
  isExact: true,
};

export const MULTIPLY: Operation = {
  onFloats: (a, b) => a * b,
  onIntegers: (a, b) => a * b,
  isExact: true,
};

export const RAISE: Operation = {
  onFloats: (a, b) => a ** b,
  onIntegers(base, exponent) {
    if (exponent < 0n) throw overflow();
    if (exponent < 64n) return base ** exponent;
    if (base > 1n || base < -1n) throw overflow();
    return base ** (2n + (exponent & 1n));
  },
  isExact: false,
};

/** Whether it is an integer that fits 64 bits with a sign. */
export function isSigned({ value, isFloat }: JsonNumber): boolean {
  return !isFloat && (typeof value === 'number' || value <= MAX_INTEGER);
}

/**
 * Two signed integers give another, or an error. Any other pair gives a float. But in an array, Redis
 * keeps unsigned integers exact too.
 */
export function calculate(
  operation: Operation,
  a: JsonNumber,
  b: JsonNumber,
  inArray: boolean,
): JsonNumber {
  const rough = operation.onFloats(Number(a.value), Number(b.value));
  if (inArray ? a.isFloat || b.isFloat : !isSigned(a) || !isSigned(b)) {
    if (Number.isNaN(rough)) throw new CommandError('ERR result is not a number');
    if (!Number.isFinite(rough)) throw overflow();
    return new JsonNumber(rough, true);
  }
  const areSafe = typeof a.value === 'number' && typeof b.value === 'number';
  if (operation.isExact && areSafe && Number.isSafeInteger(rough)) {
    // Adding 0 turns -0 into 0.
    return new JsonNumber(rough + 0, false);
  }
  const exact = operation.onIntegers(BigInt(a.value), BigInt(b.value));
  if (exact < MIN_INTEGER || exact > (inArray ? MAX_UNSIGNED : MAX_INTEGER)) throw overflow();
  return new JsonNumber(Number.isSafeInteger(Number(exact)) ? Number(exact) : exact, false);
}
