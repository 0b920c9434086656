import { sliceOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isLoneStar, matchesGlob } from './glob.ts';

const matches = (pattern, text, ignoreCase?) =>
  matchesGlob(sliceOf(pattern), sliceOf(text), ignoreCase);

test.each([
  ['', [''], ['a']],
  ['*', ['a', '\0\xff'], ['']],
  ['a**', ['a', 'abc'], ['ba']],
  ['?', ['a', '\n'], ['', 'ab']],
  ['*ab*ab', ['abab', 'aabxabab'], ['ab', 'ababa']],
  ['[abc]', ['b'], ['d', 'B']],
  ['[^a-c]', ['d'], ['b', '']],
  ['[c-a]', ['b'], ['d']],
  ['[!a]', ['!', 'a'], ['b']],
  ['[]', [], [']', '[]']],
  ['[^]', ['x'], ['xx']],
  ['[', [], ['[']],
  ['[ab', ['a', 'b'], ['[ab']],
  ['[a-', ['a', '-'], ['b']],
  ['[a-]', ['a', '^', ']'], ['-']],
  ['[\\]]', [']'], ['\\']],
  ['[\\', ['\\'], ['[']],
  ['\\*', ['*'], ['a']],
  ['a\\', ['a\\'], ['a']],
  ['[\x01-\xff]', ['\0', '\xff'], ['a']],
])('%j', (pattern, matching, others) => {
  expect([...matching, ...others].filter((text) => matches(pattern, text))).toEqual(matching);
});

test('ignores ASCII case on request, except for an escaped member of a class', () => {
  expect(matches('M\\Ax[a-z][M]*', 'maXEmory', true)).toBe(true);
  expect(matches('[\\A]', 'a', true)).toBe(false);
  expect(matches('\xc9', '\xe9', true)).toBe(false);
});

test('many stars neither overflow the stack nor take exponential time', () => {
  expect(matches(`${'a*'.repeat(900)}b`, 'a'.repeat(100_000))).toBe(false);
  expect(matches('*?'.repeat(1000), 'a'.repeat(100_000))).toBe(true);
  expect(matches('*?'.repeat(1001), 'a'.repeat(100_000))).toBe(false);
});

test('recognises a lone star', () => {
  expect(['*', '**', '', '?'].filter((text) => isLoneStar(sliceOf(text)))).toEqual(['*']);
});

test('agrees with a regular expression, wherever the slices lie', () => {
  const sources = {
    a: 'a',
    b: 'b',
    '*': '.*',
    '?': '.',
    '[a-b]': '[ab]',
    '[^a]': '[^a]',
    '\\*': '\\*',
  };
  const elements = fc.array(fc.constantFrom(...Object.keys(sources)), { maxLength: 7 });
  const within = (text) => {
    const { view, start } = sliceOf(`*${text}*`);
    return { view, start: start + 1, length: text.length };
  };
  fc.assert(
    fc.property(elements, fc.stringMatching(/^[ab*]{1,6}$/), (pattern, text) => {
      const model = new RegExp(`^${pattern.map((element) => sources[element]).join('')}$`);
      expect(matchesGlob(within(pattern.join('')), within(text))).toBe(model.test(text));
    }),
    { numRuns: 3000 },
  );
});
