import { expect, test } from 'vitest';
import { collectResults, summarize } from './results.ts';
import { formatTable } from './table.ts';

const metrics = { rate: { unit: '1/s', better: 'higher' }, cpu: { unit: 's', better: 'lower' } };
const rates = (subject, values) =>
  values.map((value) => ({ scenario: 'get', metric: 'rate', subject, value }));
const table = (subjects, samples) =>
  formatTable(collectResults([{ name: 'get', metrics }], subjects, samples), subjects).split('\n');

test.each([
  [[5], 5, 0],
  [[100, 9, 10], 10, 9.1],
  [[4, 1, 3, 2], 2.5, 1.2],
  [[0, 0], 0, 0],
])('%j has median %d and spread %d', (samples, median, spread) => {
  expect(summarize(samples)).toEqual({ median, spread, samples });
});

test('the table shows medians, spreads and our ratio to the peer', () => {
  const samples = [...rates('ours', [2700, 3001, 3300]), ...rates('peer', [2000, 2000, 2020])];
  expect(table(['ours', 'peer'], samples)).toEqual([
    'scenario  metric             ours          peer  × peer  better',
    'get       rate, 1/s  3,000  (20%)  2,000   (1%)    1.50  higher',
    'get       cpu, s              n/a           n/a     n/a   lower',
  ]);
});

test('one run alone has no spread and no ratio', () => {
  expect(table(['ours'], rates('ours', [1.5]))[1]).toBe('get       rate, 1/s  1.50  higher');
});
