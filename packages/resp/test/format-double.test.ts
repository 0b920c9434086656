import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatDouble } from '../src/internal.ts';

// The texts are replies of Redis 7.2.6 to ZMSCORE.
test.each([
  [0, '0'],
  [Infinity, 'inf'],
  [-Infinity, '-inf'],
  [0.1, '0.1'],
  [0.000001, '0.000001'],
  [1e-7, '1e-7'],
  [0.0012345678, '0.0012345678'],
  [0.00012345678, '1.2345678e-4'],
  [1234.1234567, '1234.1234567'],
  [12345.1234567, '1.23451234567e+4'],
  [1234567890123456.5, '1234567890123456.5'],
  [-(2 ** 62), '-4611686018427387904'],
  [2 ** 62 + 1024, '4611686018427389000'],
  [1e19, '1e+19'],
  [1.234567e20, '1.234567e+20'],
  [5e-324, '5e-324'],
  [Number.MAX_VALUE, '1.7976931348623157e+308'],
  // Here Redis's digits are not the shortest ones.
  [1e23, '99999999999999990000000'],
  [1.55e22, '15500000000000001000000'],
  [0.3643959578937985, '0.36439595789379853'],
  [0.533831766252369, '0.5338317662523691'],
])('%d is %s', (value, text) => {
  expect(formatDouble(value)).toBe(text);
});

test('NaN and negative zero keep their identity', () => {
  expect([formatDouble(NaN), formatDouble(-0)]).toEqual(['nan', '-0']);
});

test('every finite double reads back as itself', () => {
  const powersOfTwo = Array.from({ length: 2098 }, (_, n) => [2 ** (n - 1074)]);
  fc.assert(
    fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) =>
      Object.is(Number(formatDouble(value)), value),
    ),
    { examples: powersOfTwo, numRuns: 20_000 },
  );
});
