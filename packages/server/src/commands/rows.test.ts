import { expect, test } from 'vitest';
import { rowsOf, sortRows } from './rows.ts';

test.each([0, 1, 1000, 32_769, 150_001])('%i rows sort as an array does, stably', (count) => {
  const weight = (row) => Math.imul(row, 0x9e3779b1) >>> 22;
  const order = (a, b) => weight(a) - weight(b);
  const rows = rowsOf(count);
  const expected = [...rows].sort(order);
  sortRows(rows, order);
  expect(rows.join()).toBe(expected.join());
});
