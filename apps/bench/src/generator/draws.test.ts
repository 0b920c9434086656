import { expect, test } from 'vitest';
import { scattered, uniform, zipf } from './draws.ts';

function shares(draw, count) {
  const seen = new Array(count).fill(0);
  for (let i = 0; i < 200_000; i++) seen[draw()] += 1 / 200_000;
  return seen;
}

test('uniform numbers are even, and follow from the seed', () => {
  for (const share of shares(uniform(10, 3), 10)) expect(share).toBeCloseTo(0.1, 2);
  const first = (seed) => Array.from({ length: 5 }, uniform(1e6, seed));
  expect(first(1)).toEqual(first(1));
  expect(first(1)).not.toEqual(first(2));
});

test("Zipf's nth number comes 1/n times as often as the first", () => {
  shares(zipf(4, 3), 4).forEach((share, rank) => expect(share).toBeCloseTo(0.48 / (rank + 1), 2));
});

test('scattered numbers do not repeat', () => {
  expect(new Set(Array.from({ length: 100_000 }, scattered())).size).toBe(100_000);
});
