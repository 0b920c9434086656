import { tmpdir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  existingDirectory,
  integer,
  memorySize,
  octal,
  oneOf,
  wordList,
  yesNo,
} from './value-types.ts';

test('yes and no are read in any case, and nothing else is', () => {
  expect(['yes', 'YES', 'No'].map(yesNo.parse)).toEqual([true, true, false]);
  expect(() => yesNo.parse('true')).toThrow("argument must be 'yes' or 'no'");
});

test.each(['', ' 1', '1\n', '+1', '01', '-0', '1.0', '1e3', '0x10', '9223372036854775808'])(
  '%j is not an integer',
  (text) => {
    expect(() => integer(-5, 5).parse(text)).toThrow("argument couldn't be parsed into an integer");
  },
);

test('an integer is accepted exactly when it is within its bounds', () => {
  const type = integer(-5, 5);
  for (const value of [-5, 0, 5]) expect(type.parse(type.format(value))).toBe(value);
  for (const text of ['-6', '6', '9223372036854775807']) {
    expect(() => type.parse(text)).toThrow('argument must be between -5 and 5 inclusive');
  }
});

test.each([
  ['7', 7],
  ['007b', 7],
  ['2k', 2000],
  ['2KB', 2048],
  ['3m', 3_000_000],
  ['3Mb', 3_145_728],
  ['5g', 5_000_000_000],
  ['5gb', 5_368_709_120],
])('the size %s is %i bytes', (text, bytes) => {
  expect(memorySize(0).parse(text)).toBe(bytes);
});

test.each(['-1', '1.5gb', '1 kb', '1tb', '1bb'])('%j is not a size', (text) => {
  expect(() => memorySize(0).parse(text)).toThrow('argument must be a memory value');
});

test('every size up to 64 bits reads back as it is shown', () => {
  const type = memorySize(0);
  fc.assert(
    fc.property(fc.bigInt(0n, 2n ** 63n - 1n), (bytes) => {
      const value = type.parse(String(bytes));
      expect(type.parse(type.format(value))).toBe(value);
    }),
  );
  expect(type.format(type.parse('9223372036854775807'))).toBe('9223372036854775807');
  expect(() => type.parse('9223372036854775808')).toThrow('between 0 and 9223372036854775807');
});

test('octal values and their bounds are shown in octal', () => {
  const type = octal(0o777);
  expect(type.parse('0750')).toBe(0o750);
  expect(type.format(0o750)).toBe('750');
  expect(() => type.parse('1777')).toThrow('argument must be between 0 and 777 inclusive');
  expect(() => type.parse('8')).toThrow("argument couldn't be parsed as an octal number");
});

test('an enum takes any case and lists its words on a mistake', () => {
  expect(oneOf('a', 'b').parse('B')).toBe('b');
  expect(() => oneOf('a', 'b').parse('c')).toThrow('must be one of the following: a, b');
});

test('a word list ignores extra blanks', () => {
  expect(wordList('<w>').parse(' a \t b ')).toEqual(['a', 'b']);
  expect(wordList('<w>').parse('')).toEqual([]);
});

test('a directory becomes absolute and must exist', () => {
  expect(existingDirectory.parse(relative('.', tmpdir()))).toBe(resolve(tmpdir()));
  expect(() => existingDirectory.parse(fileURLToPath(import.meta.url))).toThrow('Not a directory');
  for (const path of [join(tmpdir(), 'no', 'such', 'place'), '', 'a\0b']) {
    expect(() => existingDirectory.parse(path)).toThrow('No such file or directory');
  }
});
