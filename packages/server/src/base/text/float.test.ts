import { sliceOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseDouble, parseRangeDouble } from './float.ts';

const score = (text) => parseDouble(sliceOf(text));
const bound = (text) => parseRangeDouble(sliceOf(text));

const numbers = [
  ['0', 0],
  ['-0', -0],
  ['+7', 7],
  ['007', 7],
  ['.5', 0.5],
  ['5.', 5],
  ['-12.25', -12.25],
  ['1E3', 1000],
  ['1.5e-3', 0.0015],
  ['9007199254740993', 2 ** 53],
  ['0e99999999999999999999', 0],
  ['4e-324', Number.MIN_VALUE],
  ['1.7976931348623158e308', Number.MAX_VALUE],
  ['inf', Infinity],
  ['+INF', Infinity],
  ['-Infinity', -Infinity],
  ['0x10', 16],
  ['-0X.8', -0.5],
  ['-0x0', -0],
  ['0x1e3', 483],
  ['0x1.8p+1', 3],
  ['0x1p-1074', Number.MIN_VALUE],
  ['0x1.00000000000008', 1],
  ['0x1.000000000000080001', 1 + Number.EPSILON],
  ['0x1.fffffffffffffp1023', Number.MAX_VALUE],
];
const malformed = [
  ...[
    '-',
    '+',
    '.',
    '-.',
    'e5',
    '1e',
    '1e+',
    '1e1.5',
    '1..2',
    '--1',
    '1,5',
    '1_0',
    '1 ',
    ' ',
    '- 1',
    '1f',
  ],
  ...['nan', '-NaN', 'nan(1)', 'in', 'infinit', 'infx', '0x', '0x.', '0xg', '0x1p', '0b1', '\xb1'],
];

describe.each([
  ['a score', score],
  ['a range bound', bound],
])('%s', (_, parse) => {
  test.each(numbers)('reads %j', (text, value) => expect(parse(text)).toBe(value));
  test.each(malformed)('refuses %j', (text) => expect(parse(text)).toBeNaN());

  test('reads back any double', () => {
    fc.assert(
      fc.property(fc.double({ noNaN: true }), (value) => {
        fc.pre(value !== 0);
        expect(parse(String(value))).toBe(value);
      }),
      { numRuns: 2000 },
    );
  });

  test('rounds plain decimals correctly', () => {
    fc.assert(
      fc.property(fc.stringMatching(/^-?\d{1,11}\.\d{0,11}$/), (text) => {
        expect(parse(text)).toBe(Number(text));
      }),
      { numRuns: 2000 },
    );
  });
});

test.each([
  ['', 0],
  [' \t\n1', 1],
  ['2\0x', 2],
  ['\0x', 0],
  ['1e309', Infinity],
  ['-1e99999999999999999999', -Infinity],
  ['2e-324', 0],
  ['0x1p1024', Infinity],
  ['0x1.fffffffffffff8p1023', Infinity],
  ['0x1p-1075', 0],
  ['0x1p-99999999999', 0],
])('only a range bound may be %j', (text, value) => {
  expect(score(text)).toBeNaN();
  expect(bound(text)).toBe(value);
});

test('a digit far to the right still breaks a tie', () => {
  const tie = `9007199254740993.${'0'.repeat(100_000)}`;
  expect(score(tie)).toBe(2 ** 53);
  expect(score(`${tie}1`)).toBe(2 ** 53 + 2);
});

test('an exponent makes up for any run of zeros', () => {
  expect(score(`1${'0'.repeat(100_000)}e-100000`)).toBe(1);
  expect(score(`0.${'0'.repeat(99_999)}1e100000`)).toBe(1);
});

test('every power of two is exact in hexadecimal', () => {
  for (let power = -1074, value = Number.MIN_VALUE; power < 1024; power++, value *= 2) {
    expect(score(`0x1p${power}`)).toBe(value);
  }
});

test('reads only its slice', () => {
  const { view, start } = sliceOf('912e19');
  expect(parseDouble({ view, start: start + 1, length: 2 })).toBe(12);
  expect(parseRangeDouble({ view, start: start + 1, length: 4 })).toBe(120);
});
