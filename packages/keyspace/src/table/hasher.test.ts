import { expect, test } from 'vitest';
import { sliceOver } from '../bytes/slice.ts';
import { Hasher } from './hasher.ts';
import { KnownHashes } from './known-hashes.ts';

const { view } = sliceOver(Uint8Array.from({ length: 64 }, (_, i) => i * 37));
const at = (start: number, length: number) => ({ view, start, length });

test('names of every length keep their hashes', () => {
  const hasher = new Hasher([0x03020100, 0x07060504]);
  expect([0, 1, 2, 3, 4, 7, 16, 61].map((length) => hasher.hash(at(3, length)))).toEqual([
    738878539, 1742407304, 728923052, 336744916, 956775155, 1499159158, 1542650235, 2119373037,
  ]);
});

test('a hash is recalled only for the very bytes that it was noted for', () => {
  const hasher = new Hasher([1, 2]);
  const known = (hasher.known = new KnownHashes(2));
  known.add(at(4, 8), 111);
  known.add(at(20, 8), 222);
  const elsewhere = { ...at(4, 8), view: new DataView(view.buffer) };
  for (const key of [elsewhere, at(3, 8), at(4, 7)])
    expect(hasher.recall(key)).toBe(hasher.hash(key));
  expect([at(4, 8), at(4, 8), at(20, 8)].map((key) => hasher.recall(key))).toEqual([111, 111, 222]);
  expect(hasher.recall(at(30, 8))).toBe(hasher.hash(at(30, 8)));
  known.clear();
  expect(hasher.recall(at(20, 8))).toBe(hasher.hash(at(20, 8)));
});
