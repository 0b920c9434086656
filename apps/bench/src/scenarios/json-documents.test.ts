import { expect, test } from 'vitest';
import { deepTree, longArray, ORDER, wideObject } from './json-documents.ts';

test('the order is a kilobyte of compact JSON', () => {
  expect(ORDER).toHaveLength(1024);
  expect(JSON.stringify(JSON.parse(ORDER))).toBe(ORDER);
});

test.each([wideObject, longArray, deepTree])('%o has its size and its fields', (make) => {
  for (const bytes of [2 ** 10, 2 ** 20]) {
    const { text, fields } = make(bytes);
    expect(Math.abs(text.length / bytes - 1)).toBeLessThan(0.1);
    expect(new Set(fields.map(({ path }) => path)).size).toBe(32);
    const document = JSON.parse(text);
    for (const { path, value } of fields) {
      expect(path.match(/\w+/g).reduce((node, step) => node[step], document)).toBe(
        JSON.parse(value),
      );
    }
  }
});
