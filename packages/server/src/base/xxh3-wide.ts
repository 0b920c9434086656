/** XXH3 with 128 bits, no seed and the default secret, after the xxHash specification. */
import type { Slice } from '@tiny-redis/resp/internal';
import {
  avalanche,
  lanesOf,
  mix,
  PRIME32_2,
  PRIME64_1,
  PRIME64_2,
  PRIME64_4,
  PRIME_MX2,
  secretAt,
  shiftIn,
  wrap,
} from './xxh3.ts';

const join = (low: bigint, high: bigint): bigint => (high << 64n) | low;

function swapBytes(value: bigint): bigint {
  const view = new DataView(new ArrayBuffer(8));
  view.setBigUint64(0, value);
  return view.getBigUint64(0, true);
}

function hashOf8({ view, start }: Slice): bigint {
  const product =
    (view.getBigUint64(start, true) ^ secretAt(16) ^ secretAt(24)) * (PRIME64_1 + 32n);
  const high = wrap((product >> 64n) + (product << 1n));
  const low = shiftIn(wrap(product) ^ (high >> 3n), 35n);
  return join(shiftIn(wrap(low * PRIME_MX2), 28n), avalanche(high));
}

function hashUpTo16({ view, start, length }: Slice): bigint {
  const last = view.getBigUint64(start + length - 8, true);
  const first = (view.getBigUint64(start, true) ^ last ^ secretAt(32) ^ secretAt(40)) * PRIME64_1;
  const keyed = last ^ secretAt(48) ^ secretAt(56);
  const high = wrap((first >> 64n) + keyed + BigInt.asUintN(32, keyed) * (PRIME32_2 - 1n));
  const second = (wrap(first + (BigInt(length - 1) << 54n)) ^ swapBytes(high)) * PRIME64_2;
  return join(avalanche(second), avalanche((second >> 64n) + high * PRIME64_2));
}

function hashUpTo240({ view, start, length }: Slice): bigint {
  let [low, high] = [BigInt(length) * PRIME64_1, 0n];
  const sumAt = (at: number): bigint =>
    view.getBigUint64(start + at, true) + view.getBigUint64(start + at + 8, true);
  const take = (first: number, second: number, secret: number): void => {
    low = wrap((low + mix(view, start + first, secret)) ^ sumAt(second));
    high = wrap((high + mix(view, start + second, secret + 16)) ^ sumAt(first));
  };
  if (length <= 128) {
    for (let at = ((length - 1) >> 5) * 16; at >= 0; at -= 16) take(at, length - at - 16, at * 2);
  } else {
    for (let at = 0; at < 128; at += 32) take(at, at + 16, at);
    [low, high] = [avalanche(low), avalanche(high)];
    for (let at = 128; at + 32 <= length; at += 32) take(at, at + 16, at - 128 + 3);
    take(length - 16, length - 32, 103);
  }
  const mixed = low * PRIME64_1 + high * PRIME64_4 + BigInt(length) * PRIME64_2;
  return join(avalanche(low + high), wrap(-avalanche(mixed)));
}

function hashLong(input: Slice): bigint {
  const lanes = lanesOf(input);
  const merge = (seed: bigint, secret: number): bigint => {
    let sum = seed;
    for (let at = 0; at < lanes.byteLength; at += 16) sum += mix(lanes, at, secret + at);
    return avalanche(sum);
  };
  const length = BigInt(input.length);
  return join(merge(length * PRIME64_1, 11), merge(~(length * PRIME64_2), 117));
}

/** The input has at least 8 bytes. */
export function xxh3Wide(input: Slice): bigint {
  if (input.length <= 16) return input.length === 8 ? hashOf8(input) : hashUpTo16(input);
  return input.length <= 240 ? hashUpTo240(input) : hashLong(input);
}
