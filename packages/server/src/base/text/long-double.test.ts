import { sliceOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  addLongDoubles,
  formatLongDouble,
  isFiniteLongDouble,
  parseLongDouble,
} from './long-double.ts';

const parse = (text) => parseLongDouble(sliceOf(text));
const add = (a, b) => addLongDoubles(parse(a), parse(b));

test.each([
  ['0.1', '0.2', '0.3'],
  ['5.0e3', '2.0e2', '5200'],
  ['1.5', '-1.5', '0'],
  ['-0', '-0', '0'],
  ['0', '-1e-30', '0'],
  ['0', '1e-17', '0.00000000000000001'],
  ['1000', '0.1', '1000.09999999999999998'],
  ['0x10', '-0x.8', '15.5'],
  ['18446744073709551614', '1', '18446744073709551615'],
  ['18446744073709551616', '1', '18446744073709551616'],
  ['18446744073709551618', '1', '18446744073709551620'],
  ['0', '0x1p-18', '0.00000381469726562'],
  ['0', '0x3p-18', '0.00001144409179688'],
  ['1', '0x1p-16445', '1'],
  ['0e999999999999', '2', '2'],
])('%s + %s is %s', (a, b, sum) => expect(formatLongDouble(add(a, b))).toBe(sum));

test.each([
  ['inf', '1', 'inf'],
  ['1', '-inf', '-inf'],
  ['inf', 'inf', 'inf'],
  ['inf', '-inf', 'nan'],
  ['-1e4932', '-1e4932', '-inf'],
])('%s + %s is not finite', (a, b, sum) => {
  expect(isFiniteLongDouble(add(a, b))).toBe(false);
  expect(formatLongDouble(add(a, b))).toBe(sum);
});

test.each([
  ...['', ' 1', '1 ', '1\0', 'nan', 'one', '1.2e4932', '1e-4951', '0x1p16384', '0x1p-16446'],
  ...['1e999999999999999', '1e-999999999999999', '0x1p999999999999', '0x1p-999999999999'],
])('refuses %j', (text) => expect(parse(text)).toBeUndefined());

test('a text has at most 5119 bytes', () => {
  expect(formatLongDouble(parse('1.'.padEnd(5119, '0')))).toBe('1');
  expect(parse('1.'.padEnd(5120, '0'))).toBeUndefined();
});

test('the largest value prints in full', () => {
  expect(formatLongDouble(parse('0xffffffffffffffffp16320'))).toBe(
    String((2n ** 64n - 1n) << 16320n),
  );
});

test('64-bit integers add exactly', () => {
  const int64 = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
  fc.assert(
    fc.property(int64, int64, (a, b) => {
      expect(formatLongDouble(add(String(a), String(b)))).toBe(String(a + b));
    }),
  );
});

test('small decimals print as they were written', () => {
  fc.assert(
    fc.property(fc.stringMatching(/^-?\d\.\d{0,16}[1-9]$/), (text) => {
      expect(formatLongDouble(parse(text))).toBe(text);
    }),
  );
});
