/** Writes, byte by byte, the encodings that today's Redis reads and no longer writes. */
import { Crc64 } from '../src/crc64.ts';

export const bytes = (...parts) =>
  Buffer.concat(parts.map((part) => Buffer.from(typeof part === 'number' ? [part] : part)));

export function little(value, width) {
  const all = Buffer.alloc(8);
  all.writeBigInt64LE(BigInt(value));
  return all.subarray(0, width);
}

export const big = (value, width) => little(value, width).reverse();
export const length = (n) =>
  n < 64 ? bytes(n) : n < 2 ** 14 ? big(0x4000 + n, 2) : bytes(0x80, big(n, 4));
export const string = (text) => bytes(length(bytes(text).length), text);
const counted = (items) => bytes(length(items.length), ...items);
export const key = (name, value) => bytes(value[0], string(name), value.subarray(1));

function summed(body) {
  const crc = new Crc64();
  crc.update(body);
  return bytes(body, little(crc.low, 4), little(crc.high, 4));
}

export const payload = (body, version = 9) => summed(bytes(body, version, 0));

export function file(records, version = 9) {
  const body = bytes(`REDIS${String(version).padStart(4, '0')}`, ...records, 255);
  return version < 5 ? body : summed(body);
}

function ziplistElement(item) {
  if (typeof item === 'string') return string(item);
  if (item >= 0 && item <= 12) return bytes(0xf1 + item);
  const width = [1, 2, 3, 4].find((w) => item >= -(2 ** (w * 8 - 1)) && item < 2 ** (w * 8 - 1));
  return bytes([0xe0, 0xfe, 0xc0, 0xf0, 0xd0][width ?? 0], little(item, width ?? 8));
}

export function ziplist(items) {
  let last = 0;
  const entries = items.map((item) => {
    const entry = bytes(last < 254 ? last : bytes(254, little(last, 4)), ziplistElement(item));
    last = entry.length;
    return entry;
  });
  const size = 11 + bytes(...entries).length;
  const header = bytes(little(size, 4), little(size - 1 - last, 4), little(items.length, 2));
  return string(bytes(header, ...entries, 255));
}

function zipmap(pairs) {
  const size = ({ length: n }) => (n < 254 ? n : bytes(254, little(n, 4)));
  const items = pairs.map(([name, value]) => bytes(size(name), name, size(value), 2, value, '..'));
  return string(bytes(pairs.length, ...items, 255));
}

export const intset = (width, items) =>
  string(bytes(little(width, 4), little(items.length, 4), ...items.map((n) => little(n, width))));

/** Of short strings and numbers below 128. */
export function listpack(items) {
  const body = bytes(
    ...items.map((item) =>
      typeof item === 'number' ? bytes(item, 1) : bytes(0x80 + item.length, item, item.length + 1),
    ),
  );
  return string(bytes(little(body.length + 7, 4), little(items.length, 2), body, 255));
}

const id = (time) => bytes(big(time, 8), big(0, 8));

/** A stream as Redis 5 wrote it, with one group. Times are counted from 10. */
export function oldStream({ times = [0, 1], size = 2, pending = [10], claimed = [10] } = {}) {
  const entries = times.flatMap((time) => [2, time, 0, 'v', 4]);
  const node = bytes(string(id(10)), listpack([times.length, 0, 1, 'f', 0, ...entries]));
  const consumer = bytes(string('c'), little(5000, 8), counted(claimed.map(id)));
  const deliveries = counted(pending.map((time) => bytes(id(time), little(4000, 8), 3)));
  const group = bytes(string('g'), 10, 0, deliveries, counted([consumer]));
  return bytes(15, counted([node]), size, 11, 0, counted([group]));
}

const NUMBERS = [0, 12, 13, -128, 300, -40000, 2 ** 23, -(2 ** 31), 2 ** 40, -(2n ** 63n)];

export const OLD_VALUES = {
  list: bytes(1, counted([string('a'), bytes(0xc0, 200), bytes(0xc2, little(-70000, 4))])),
  textScores: bytes(3, 3, string('a'), string('1.5e3'), string('b'), 254, string('c'), 255),
  zipmap: bytes(
    9,
    zipmap([
      ['a', '1'],
      ['b', ''],
    ]),
  ),
  longZipmap: bytes(9, zipmap([['a', 'x'.repeat(300)]])),
  ziplist: bytes(10, ziplist(['', 'x'.repeat(300), ...NUMBERS])),
  intset: bytes(11, intset(8, [-(2n ** 63n), 0, 2n ** 63n - 1n])),
  ziplistZset: bytes(12, ziplist(['a', '-inf', 7, 2, 'b', '2.5'])),
  ziplistHash: bytes(13, ziplist(NUMBERS)),
  quicklist: bytes(14, counted([ziplist(['a', 1]), ziplist([]), ziplist(['b'])])),
  stream: oldStream(),
};
