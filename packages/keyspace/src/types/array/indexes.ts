/** An unsigned 64-bit integer: a number while that is exact, and a bigint only beyond. */
export type ArrayIndex = number | bigint;

/** The greatest length, and so the first number that is no index. */
export const INDEX_LIMIT: bigint = 2n ** 64n - 1n;

export function toIndex(value: bigint): ArrayIndex {
  return value <= Number.MAX_SAFE_INTEGER ? Number(value) : value;
}

/** It may be negative, and is rounded beyond 2^53. */
export function stepsBetween(from: ArrayIndex, to: ArrayIndex): number {
  if (typeof from === 'number' && typeof to === 'number') return to - from;
  return Number(BigInt(to) - BigInt(from));
}

/** The step may be negative. */
export function stepIndex(index: ArrayIndex, step: number): ArrayIndex {
  if (typeof index === 'number' && index + step <= Number.MAX_SAFE_INTEGER) return index + step;
  return toIndex(BigInt(index) + BigInt(step));
}

export function wrapIndex(index: ArrayIndex, size: ArrayIndex): ArrayIndex {
  if (typeof index === 'number' && typeof size === 'number')
    return index < size ? index : index % size;
  return toIndex(BigInt(index) % BigInt(size));
}

// The two halves of an index are signed 32-bit integers, which V8 holds without allocating.

export function highOf(index: ArrayIndex): number {
  return (typeof index === 'number' ? index / 2 ** 32 : Number(index >> 32n)) | 0;
}

export function lowOf(index: ArrayIndex): number {
  return (typeof index === 'number' ? index : Number(index & 0xffffffffn)) | 0;
}

export function joinIndex(high: number, low: number): ArrayIndex {
  if (high === 0 && low >= 0) return low;
  if (high >>> 21 === 0) return high * 2 ** 32 + (low >>> 0);
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}
