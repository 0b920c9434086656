import { expect, test } from 'vitest';
import { parseRate } from './redis-benchmark.ts';

test('the rate comes from the last row, after any that prepare the test', () => {
  const rows = ['"test","rps"', '"LPUSH (needed, first)","9.00"', '"LRANGE_100","1234.50","0.2"'];
  expect(parseRate(`${rows.join('\n')}\n`)).toBe(1234.5);
});

test.each(['', '"test","rps"\n', '"GET","inf"\n'])('%j has no rate', (csv) => {
  expect(() => parseRate(csv)).toThrow('gave no rate');
});
