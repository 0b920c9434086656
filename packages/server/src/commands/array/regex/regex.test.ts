import { sliceOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CommandError } from '../../../core/dispatch/errors.ts';
import { Budget } from './budget.ts';
import { compileRegex } from './regex.ts';

const matches = (pattern, text, ignoreCase = false) =>
  compileRegex(pattern, ignoreCase, new Budget()).test(sliceOf(text));

const { choice } = fc.letrec((tie) => ({
  atom: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...String.raw`a b B . \d \W [a-b] [^a] \x61 \.`.split(' ')),
    tie('choice').map((inner) => `(${inner})`),
  ),
  piece: fc.oneof(
    { weight: 1, arbitrary: fc.constantFrom('^', '$') },
    {
      weight: 8,
      arbitrary: fc
        .tuple(tie('atom'), fc.constantFrom('', '', '', '*', '+', '?', '{2}', '{0,2}', '{2,}?'))
        .map((parts) => parts.join('')),
    },
  ),
  choice: fc
    .array(fc.array(tie('piece'), { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 2 })
    .map((branches) => branches.map((pieces) => pieces.join('')).join('|')),
}));

test("agrees with JavaScript's expressions where the syntax is the same", () => {
  const text = fc.string({ unit: fc.constantFrom(...'aabAB1.\n'), maxLength: 6 });
  const property = fc.property(choice, text, fc.boolean(), (pattern, text, ignoreCase) => {
    const model = new RegExp(pattern, ignoreCase ? 'si' : 's');
    return matches(pattern, text, ignoreCase) === model.test(text);
  });
  fc.assert(property, { seed: 28, numRuns: 1500 });
});

test('any text is a pattern or gets an error reply', () => {
  const pattern = fc.string({ unit: fc.constantFrom(...String.raw`a1()[]{}|*+?\^$.,-:#ixQE`) });
  const property = fc.property(pattern, (pattern) => {
    try {
      matches(pattern, 'a1-a');
    } catch (error) {
      expect(error).toBeInstanceOf(CommandError);
    }
  });
  fc.assert(property, { seed: 28, numRuns: 1500 });
  expect(matches(`${'('.repeat(1023)}a${')'.repeat(1023)}`, 'a')).toBe(true);
  expect(() => matches('('.repeat(2048), 'a')).toThrow("Missing ')'");
});

test('what would make a backtracking matcher hang ends, with an answer or an error', () => {
  expect(matches('^(a|aa)+(a*)*b', 'a'.repeat(20_000))).toBe(false);
  expect(() => matches('(){255}{255}{255}{255}', 'a')).toThrow('Too large');
  expect(() => matches('((a?){255}){255}b', 'a'.repeat(20_000))).toThrow('too complex');
});
