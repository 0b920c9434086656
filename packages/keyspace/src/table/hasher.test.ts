import { expect, test } from 'vitest';
import { sliceOver } from '../bytes/slice.ts';
import { Hasher } from './hasher.ts';

const { view } = sliceOver(Uint8Array.from({ length: 64 }, (_, i) => i * 37));
const at = (start: number, length: number) => ({ view, start, length });

test('names of every length keep their hashes', () => {
  const hasher = new Hasher([0x03020100, 0x07060504]);
  expect([0, 1, 2, 3, 4, 7, 16, 61].map((length) => hasher.hash(at(3, length)))).toEqual([
    738878539, 1742407304, 728923052, 336744916, 956775155, 1499159158, 1542650235, 2119373037,
  ]);
});
