import fc from 'fast-check';
import { expect, test } from 'vitest';
import { utf8Of } from '../../text/strings.ts';
import { Budget } from '../budget.ts';
import { STEPS_AT_START } from '../limits.ts';
import { Classes } from './classes.ts';
import { parseRegex } from './parse.ts';
import { Regexes } from './regexes.ts';

const raw = String.raw;
const matches = (pattern, text) =>
  new Regexes(new Budget(undefined)).test(utf8Of(pattern), utf8Of(text));
const isValid = (pattern) =>
  parseRegex(pattern, new Classes({ addPart() {}, spend() {} })) !== undefined;

test.each([
  ['foo', 'barefoots', 'fo'],
  ['^.$', '😀', '\n'],
  ['(?s)^.$', '\n', 'ab'],
  ['a$', 'ba', 'a\n'],
  ['(?m)^b$', 'a\nb\nc', 'a\r\nb\r\nc'],
  ['(?mR)^b$', 'a\r\nb\r\nc', 'ab\r'],
  ['(?mR)^$', 'a\r\r', 'a\r\nb'],
  [raw`(?m)\Ab\z`, 'b', 'a\nb'],
  ['(?i)straße é', 'STRAẞE É', 'strasse é'],
  ['(?i)k', '\u212a', 'x'],
  ['(?i-u)k', 'K', '\u212a'],
  ['(a(?i)b|c)d', 'Cd', 'aBD'],
  ['(?i:a)b', 'Ab', 'AB'],
  ['(?i)[^a]', 'b', 'A'],
  [raw`(?x) a \  b+ # comment`, 'a bb', 'ab'],
  [raw`^\d\w\s$`, '٣é\u2003', 'aé '],
  [raw`(?-u)^\w$`, 'e', 'é'],
  [raw`\bété\b`, "l'été.", 'répété'],
  [raw`(?-u:\b)t`, 'ét', 'at'],
  [raw`\B`, 'éé', 'é'],
  [raw`\<a\>`, ' a ', 'ab'],
  [raw`\b{start}a\b{end-half}`, 'a', 'ba'],
  [raw`^\pL\p{Greek}\P{Lu}\p{sc=cyrillic}\p{gc!=L}$`, 'aβcд1', 'abcд1'],
  [raw`\p{uppercase letter}`, 'É', 'é'],
  [raw`\x41\u00e9\x{1F600}\t\-`, 'Aé😀\t-', 'A'],
  ['^[[:alpha:][:^ascii:]]+$', 'aé', 'a1'],
  ['^[a-z&&[^aeiou]]+$', 'xyz', 'xa'],
  [raw`^[\w--\d]+$`, 'aé_', 'a٣'],
  ['^[a-c~~b-d]+$', 'ad', 'ab'],
  ['^[]a-][^]]$', ']x', 'a]'],
  ['^[α-ω]{2, 3}?$', 'αβ', 'αβγδ'],
  ['(?P<a>x)(?<b>y)|^$', '', 'x'],
])('%s matches %j but not %j', (pattern, yes, no) => {
  expect([matches(pattern, yes), matches(pattern, no)]).toEqual([true, false]);
});

test('a malformed pattern matches nothing', () => {
  const patterns =
    raw`( ) [ [] [b-a] [\d-z] *a a|+ (?i)* a{ a{,2} a{2,1} (a)\1 (?=a) (?<!a) (?) (?ii) (?i-)
    \ \q \xg \x{d800} \p{Nope} \p{L}] (?-u). (?-u)\W (?<n>a)(?<n>b) [\b]`.split(/\s+/);
  expect(patterns.filter(isValid)).toEqual([raw`\p{L}]`]);
  expect(matches('(', '(')).toBe(false);
  expect(isValid(`${'('.repeat(250)}a${')'.repeat(250)}`)).toBe(true);
  for (const deep of ['('.repeat(9000), '['.repeat(9000), `a${'*'.repeat(9000)}`]) {
    expect(isValid(deep)).toBe(false);
  }
});

const { choice } = fc.letrec((tie) => ({
  atom: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...raw`a B é É 😀 . \d \S [a-é] [^a] [^é😀] \p{Lu} \x61 \.`.split(' ')),
    tie('choice').map((inner) => `(?:${inner})`),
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
  const text = fc.string({ unit: fc.constantFrom(...'aabAéÉ😀1.\n'), maxLength: 6 });
  const flags = fc.constantFrom('u', 'iu', 'mu', 'su');
  const property = fc.property(choice, text, flags, (pattern, text, flags) => {
    return matches(`(?${flags})${pattern}`, text) === new RegExp(pattern, flags).test(text);
  });
  fc.assert(property, { seed: 19, numRuns: 600 });
});

test('any text is a pattern that can be run, or is malformed', () => {
  const pattern = fc.string({ unit: fc.constantFrom(...raw`a1é()[]{}|*+?\^$.,-:#&~<>ixuPpb `) });
  const property = fc.property(pattern, (pattern) => !matches(pattern, 'a1-é') || isValid(pattern));
  fc.assert(property, { seed: 19, numRuns: 1500 });
});

test('what would make a backtracking matcher hang ends, with an answer or an error', () => {
  expect(matches('^(a|aa)+(a*)*b', 'a'.repeat(20_000))).toBe(false);
  expect(() => matches('(){999}{999}{999}', 'a')).toThrow('too large');
  expect(() => matches('a'.repeat(16_385), 'a')).toThrow('longer than 16384');
  const budget = new Budget(undefined);
  budget.spend(STEPS_AT_START - 1e7);
  const slow = () => new Regexes(budget).test(utf8Of('(a?){9000}b'), utf8Of('a'.repeat(20_000)));
  expect(slow).toThrow('too complex');
});
