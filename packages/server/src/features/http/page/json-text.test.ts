import fc from 'fast-check';
import { expect, test } from 'vitest';
import { indentPart } from './json-text.ts';

function partsOf(json) {
  const bytes = Buffer.from(json);
  const parts = [indentPart(bytes, '')];
  while (parts.at(-1).next) parts.push(indentPart(bytes, parts.at(-1).next));
  return parts.map(({ text }) => Buffer.from(text, 'latin1').toString());
}

test('a small document is one part, laid out as JavaScript would', () => {
  const same = (value) =>
    void expect(partsOf(JSON.stringify(value))).toEqual([JSON.stringify(value, null, 2)]);
  fc.assert(fc.property(fc.jsonValue({ maxDepth: 3 }), same), { seed: 1 });
  same({ '"{[': ['\\', ',:', {}, []] });
});

test('a long one is cut between lines', () => {
  const value = { rows: Array.from({ length: 1000 }, (_, id) => ({ id, tags: ['a,b'] })) };
  const parts = partsOf(JSON.stringify(value));
  expect(parts.length).toBeGreaterThan(3);
  expect(parts.join('\n')).toBe(JSON.stringify(value, null, 2));
});

test('a long string is cut between characters', () => {
  const value = [['🎉"[é'.repeat(8000)]];
  const parts = partsOf(JSON.stringify(value));
  expect(parts.length).toBeGreaterThan(3);
  expect(parts.join('')).toBe(JSON.stringify(value, null, 2));
});

test('neither depth nor a wrong place makes a part long', () => {
  const deep = `${'['.repeat(128)}${'1,'.repeat(500)}"${']x'.repeat(20_000)}"${']'.repeat(128)}`;
  for (const part of partsOf(deep)) expect(part.length).toBeLessThan(17_000);
  for (const from of ['2000-0', '5-99999999999999999999', '99999999999999999999', '300-1']) {
    expect(indentPart(Buffer.from(deep), from).text.length).toBeLessThan(17_000);
  }
});
