/**
 * XXH3 with 64 bits, no seed and the default secret, after the xxHash specification. Short input
 * takes a few steps of BigInt arithmetic; the loop over long input works on halves of 32 bits.
 */
import type { Slice } from '@tiny-redis/resp/internal';

const PRIME32_1 = 0x9e3779b1n;
export const PRIME32_2 = 0x85ebca77n;
const PRIME32_3 = 0xc2b2ae3dn;
export const PRIME64_1 = 0x9e3779b185ebca87n;
export const PRIME64_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME64_3 = 0x165667b19e3779f9n;
export const PRIME64_4 = 0x85ebca77c2b2ae63n;
const PRIME64_5 = 0x27d4eb2f165667c5n;
const PRIME_MX1 = 0x165667919e3779f9n;
export const PRIME_MX2 = 0x9fb21c651e98df25n;

const SECRET_BYTES = 192;
const SECRET = new DataView(new ArrayBuffer(SECRET_BYTES));
Buffer.from(SECRET.buffer).write(
  'b8fe6c3923a44bbe7c01812cf721ad1cded46de9839097db7240a4a4b7b3671f' +
    'cb79e64eccc0e578825ad07dccff7221b8084674f743248ee03590e6813a264c' +
    '3c2852bb91c300cb88d0658b1b532ea371644897a20df94e3819ef46a9deacd8' +
    'a8fa763fe39c343ff9dcbbc7c70b4f1d8a51e04bcdb45931c89f7ec9d9787364' +
    'eac5ac8334d3ebc3c581a0fffa1363eb170ddd51b7f0da49d316552629d4689e' +
    '2b16be587d47a1fc8ff8b8d17ad031ce45cb3a8f95160428afd7fbcabb4b407e',
  'hex',
);

const STRIPE = 64;
const STRIPES_PER_BLOCK = 16;

export const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
export const secretAt = (at: number): bigint => SECRET.getBigUint64(at, true);
export const shiftIn = (value: bigint, bits: bigint): bigint => value ^ (value >> bits);
const rotate = (value: bigint, bits: bigint): bigint =>
  wrap(value << bits) | (value >> (64n - bits));

/** The two halves of a product of 128 bits, one over the other. */
function fold(a: bigint, b: bigint): bigint {
  return wrap(shiftIn(a * b, 64n));
}

export function avalanche(value: bigint): bigint {
  return shiftIn(wrap(shiftIn(wrap(value), 37n) * PRIME_MX1), 32n);
}

function avalancheOfXxh64(value: bigint): bigint {
  return shiftIn(wrap(shiftIn(wrap(shiftIn(value, 33n) * PRIME64_2), 29n) * PRIME64_3), 32n);
}

function hashUpTo3({ view, start, length }: Slice): bigint {
  const byte = (at: number): number => view.getUint8(start + at);
  const mixed = byte(length - 1) | (length << 8) | (byte(0) << 16) | (byte(length >> 1) << 24);
  const key = SECRET.getInt32(0, true) ^ SECRET.getInt32(4, true);
  return avalancheOfXxh64(BigInt((mixed ^ key) >>> 0));
}

function hashUpTo8({ view, start, length }: Slice): bigint {
  const word = (at: number): bigint => BigInt(view.getUint32(start + at, true));
  let value = secretAt(8) ^ secretAt(16) ^ ((word(0) << 32n) | word(length - 4));
  value = wrap((value ^ rotate(value, 49n) ^ rotate(value, 24n)) * PRIME_MX2);
  value ^= (value >> 35n) + BigInt(length);
  return shiftIn(wrap(value * PRIME_MX2), 28n);
}

function hashUpTo16({ view, start, length }: Slice): bigint {
  const low = secretAt(24) ^ secretAt(32) ^ view.getBigUint64(start, true);
  const swapped = SECRET.getBigUint64(24) ^ SECRET.getBigUint64(32) ^ view.getBigUint64(start);
  const high = secretAt(40) ^ secretAt(48) ^ view.getBigUint64(start + length - 8, true);
  return avalanche(BigInt(length) + swapped + high + fold(low, high));
}

/** Mixes 16 bytes of data with 16 of the secret. */
export function mix(view: DataView, at: number, secret: number): bigint {
  return fold(
    view.getBigUint64(at, true) ^ secretAt(secret),
    view.getBigUint64(at + 8, true) ^ secretAt(secret + 8),
  );
}

function hashUpTo128({ view, start, length }: Slice): bigint {
  let sum = BigInt(length) * PRIME64_1;
  for (let at = 0; at * 2 < length; at += 16) {
    sum += mix(view, start + at, at * 2) + mix(view, start + length - at - 16, at * 2 + 16);
  }
  return avalanche(sum);
}

function hashUpTo240({ view, start, length }: Slice): bigint {
  let sum = BigInt(length) * PRIME64_1;
  for (let at = 0; at < 128; at += 16) sum += mix(view, start + at, at);
  sum = avalanche(sum);
  for (let at = 128; at + 16 <= length; at += 16) sum += mix(view, start + at, at - 128 + 3);
  return avalanche(sum + mix(view, start + length - 16, 119));
}

/** The upper 32 bits of the product of two unsigned words. */
function multiplyHigh(a: number, b: number): number {
  const lower = (a >>> 16) * (b & 0xffff) + (Math.imul(a & 0xffff, b & 0xffff) >>> 16);
  const upper = (a & 0xffff) * (b >>> 16) + (lower & 0xffff);
  return (Math.imul(a >>> 16, b >>> 16) + (lower >>> 16) + (upper >>> 16)) | 0;
}

/** Adds to the accumulator at a byte offset. */
function add(lanes: DataView, lane: number, low: number, high: number): void {
  const before = lanes.getInt32(lane, true);
  const sum = (before + low) | 0;
  const carry = ((before & low) | ((before | low) & ~sum)) >>> 31;
  lanes.setInt32(lane, sum, true);
  lanes.setInt32(lane + 4, (lanes.getInt32(lane + 4, true) + high + carry) | 0, true);
}

function accumulate(lanes: DataView, view: DataView, at: number, secret: number): void {
  for (let lane = 0; lane < STRIPE; lane += 8) {
    const low = view.getInt32(at + lane, true);
    const high = view.getInt32(at + lane + 4, true);
    const a = low ^ SECRET.getInt32(secret + lane, true);
    const b = high ^ SECRET.getInt32(secret + lane + 4, true);
    add(lanes, lane ^ 8, low, high);
    add(lanes, lane, Math.imul(a, b), multiplyHigh(a, b));
  }
}

function scramble(lanes: DataView): void {
  for (let lane = 0; lane < STRIPE; lane += 8) {
    const mixed =
      shiftIn(lanes.getBigUint64(lane, true), 47n) ^ secretAt(SECRET_BYTES - STRIPE + lane);
    lanes.setBigUint64(lane, wrap(mixed * PRIME32_1), true);
  }
}

/** The eight accumulators, after more than 240 bytes. */
export function lanesOf({ view, start, length }: Slice): DataView {
  const lanes = new DataView(new ArrayBuffer(STRIPE));
  [PRIME32_3, PRIME64_1, PRIME64_2, PRIME64_3, PRIME64_4, PRIME32_2, PRIME64_5, PRIME32_1].forEach(
    (prime, i) => lanes.setBigUint64(i * 8, prime, true),
  );
  // The last stripe, whole or not, is left to the step after the loop.
  for (let stripe = 0; (stripe + 1) * STRIPE < length; stripe++) {
    const inBlock = stripe % STRIPES_PER_BLOCK;
    accumulate(lanes, view, start + stripe * STRIPE, inBlock * 8);
    if (inBlock === STRIPES_PER_BLOCK - 1) scramble(lanes);
  }
  accumulate(lanes, view, start + length - STRIPE, SECRET_BYTES - STRIPE - 7);
  return lanes;
}

function hashLong(input: Slice): bigint {
  const lanes = lanesOf(input);
  let sum = BigInt(input.length) * PRIME64_1;
  for (let at = 0; at < STRIPE; at += 16) sum += mix(lanes, at, 11 + at);
  return avalanche(sum);
}

export function xxh3(input: Slice): bigint {
  const { length } = input;
  if (length === 0) return avalancheOfXxh64(secretAt(56) ^ secretAt(64));
  if (length <= 3) return hashUpTo3(input);
  if (length <= 8) return hashUpTo8(input);
  if (length <= 16) return hashUpTo16(input);
  if (length <= 128) return hashUpTo128(input);
  return length <= 240 ? hashUpTo240(input) : hashLong(input);
}
