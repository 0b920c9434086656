import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createLua } from './lua.ts';

const lua = createLua();
const SEEDED = { seed: 16, numRuns: 300 };

test('a number becomes the text that %.14g gives', () => {
  const edges = [0, -0, 1, 9, 10, -1, 0.5, 2 ** 31, 2 ** 32, 1e14 - 1, 1e14, 1e14 - 0.5, 2 ** 53];
  const numbers = fc.oneof(fc.nat(), fc.maxSafeNat(), fc.double(), fc.integer({ max: 2e14 }));
  const check = (number) => {
    const [plain, general] = lua.run("local n = ... return { n .. '', ('%.14g'):format(n) }", [
      number,
    ]);
    expect(plain).toBe(general);
  };
  edges.forEach(check);
  fc.assert(fc.property(numbers, check), SEEDED);
});

test('digits become the nearest number, however many they are', () => {
  const digits = fc.stringMatching(/^[0-9]{1,24}$/, { size: 'medium' });
  const check = (text) => {
    const source = `local text = ... return { tonumber(text), text + 0, ${text} }`;
    expect(lua.run(source, [text])).toEqual(Array(3).fill(Number(text)));
  };
  ['0', '007', '9'.repeat(15), '9'.repeat(16), '9007199254740993'].forEach(check);
  fc.assert(fc.property(digits, check), SEEDED);
});

test.each([
  ['', null],
  ['12a', null],
  ['1:', null],
  ['/1', null],
  ['12 ', 12],
  [' 12', 12],
  ['-12', -12],
  ['0x1f', 31],
  ['1e3', 1000],
  ['1.5', 1.5],
])('tonumber(%j) is %j', (text, expected) => {
  expect(lua.run('return tonumber(...)', [text])).toBe(expected);
});
