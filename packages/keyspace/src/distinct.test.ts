import { expect, test } from 'vitest';
import { drawDistinct } from './distinct.ts';

test.each([0, 5, 4096, 4097, 8192, 50_000])('%i draws differ and keep their order', (count) => {
  const seen = new Set();
  let state = 1;
  const drawn = drawDistinct(count, () => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    const value = ((state >>> 8) % (2 * count)) - count;
    seen.add(value);
    return value;
  });
  expect(seen.size).toBe(count);
  expect([...drawn].join()).toBe([...seen].join());
});
