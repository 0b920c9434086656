import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { longestCommonSubsequence } from './subsequence.ts';

function find(a, b) {
  const { text, matches } = longestCommonSubsequence(sliceOf(a), sliceOf(b));
  return { text: textOf(text), matches };
}

function longestLength(a, b) {
  let above = new Array(b.length + 1).fill(0);
  for (const letter of a) {
    const row = [0];
    for (let j = 0; j < b.length; j++) {
      row.push(letter === b[j] ? above[j] + 1 : Math.max(row[j], above[j + 1]));
    }
    above = row;
  }
  return above[b.length];
}

test('lists runs from last to first', () => {
  expect(find('redwood', 'bored food')).toEqual({
    text: 'redood',
    matches: [
      { aStart: 4, aEnd: 6, bStart: 7, bEnd: 9 },
      { aStart: 0, aEnd: 2, bStart: 2, bEnd: 4 },
    ],
  });
});

test('breaks a tie in favour of the end of the first string', () => {
  expect(find('ab', 'ba').text).toBe('b');
});

test.each([
  ['', ''],
  ['a', ''],
  ['', 'a'],
  ['ab', 'cd'],
])('%j and %j share nothing', (a, b) => {
  expect(find(a, b)).toEqual({ text: '', matches: [] });
});

test('the text is as long as possible, and the runs spell it in both strings', () => {
  const word = fc.string({ unit: fc.constantFrom(...'abc\xff'), maxLength: 150, size: 'max' });
  fc.assert(
    fc.property(word, word, (a, b) => {
      const { text, matches } = find(a, b);
      expect(text).toHaveLength(longestLength(a, b));
      const runs = matches.toReversed();
      expect(runs.map((run) => a.slice(run.aStart, run.aEnd + 1)).join('')).toBe(text);
      expect(runs.map((run) => b.slice(run.bStart, run.bEnd + 1)).join('')).toBe(text);
    }),
  );
});
