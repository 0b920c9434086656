import { JsonError, JsonNumber, numberText } from '@tiny-redis/json/internal';
import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CommandError } from '../../../core/dispatch/errors.ts';
import { ADD, calculate, MULTIPLY, RAISE } from './arithmetic.ts';
import { parseBson } from './bson.ts';
import { FLOAT_TYPES, narrow } from './float-arrays.ts';

const seeded = { seed: 19, numRuns: 300 };
const integer = (n) => new JsonNumber(Number.isSafeInteger(Number(n)) ? Number(n) : n, false);
const float = (x) => new JsonNumber(x, true);
const result = (operation, a, b, inArray = false) => {
  try {
    return numberText(calculate(operation, a, b, inArray));
  } catch (error) {
    return error.message;
  }
};
const OVERFLOW = 'ERR numeric overflow';

test('sums and products of integers are exact, or refused', () => {
  const signed = fc
    .constantFrom(4n, 27n, 32n, 53n, 63n)
    .chain((bits) => fc.bigInt(-(2n ** bits), 2n ** bits - 1n));
  const text = (n) => (BigInt.asIntN(64, n) === n ? String(n) : OVERFLOW);
  const property = fc.property(signed, signed, (a, b) => {
    expect(result(ADD, integer(a), integer(b))).toBe(text(a + b));
    expect(result(MULTIPLY, integer(a), integer(b))).toBe(text(a * b));
  });
  fc.assert(property, seeded);
});

test('powers, floats and unsigned integers', () => {
  expect(result(RAISE, integer(3), integer(39))).toBe('4052555153018976267');
  expect(result(RAISE, integer(2), integer(2n ** 62n))).toBe(OVERFLOW);
  expect(result(RAISE, integer(-1), integer(2n ** 62n + 1n))).toBe('-1');
  expect(result(RAISE, integer(2), integer(-1))).toBe(OVERFLOW);
  expect(result(RAISE, integer(-2), float(0.5))).toBe('ERR result is not a number');
  expect(result(MULTIPLY, float(1e308), integer(2))).toBe(OVERFLOW);
  expect(result(ADD, integer(2n ** 63n), integer(1))).toBe('9.223372036854776e18');
  expect(result(ADD, integer(2n ** 63n), integer(1), true)).toBe('9223372036854775809');
  expect(result(ADD, integer(2n ** 64n - 1n), integer(1), true)).toBe(OVERFLOW);
});

test.each([
  ['fp16', 0.1, 0.1],
  ['fp16', 2049, 2048],
  ['fp16', 2051, 2052],
  ['fp16', 65519, 65504],
  ['fp16', 5e-8, 6e-8],
  ['fp16', -1e-9, -0],
  ['bf16', 3.14159, 3.14],
  ['bf16', 257, 256],
  ['fp32', 16777217, 16777216],
  ['fp32', Math.PI, 3.1415927],
  ['fp64', Math.PI, Math.PI],
])('%s makes %d into %d', (type, given, stored) => {
  expect(narrow(given, FLOAT_TYPES.get(type))).toBe(stored);
});

test('a narrowed float is the same float, and stays as it is when narrowed again', () => {
  const property = fc.property(fc.double({ min: -65000, max: 65000, noNaN: true }), (x) => {
    expect(Math.fround(narrow(x, FLOAT_TYPES.get('fp32')))).toBe(Math.fround(x));
    for (const type of FLOAT_TYPES.values()) {
      expect(narrow(narrow(x, type), type)).toBe(narrow(x, type));
    }
  });
  fc.assert(property, seeded);
  expect(() => narrow(65520, FLOAT_TYPES.get('fp16'))).toThrow('out of range');
});

const int32 = (n) => Buffer.from(Int32Array.of(n).buffer).toString('latin1');
const document = (...fields) => `${int32(fields.join('').length + 5)}${fields.join('')}\0`;
const BSON = document(
  `\x03first\0${document(
    `\x04l\0${document('\x080\0\x01', '\x0a1\0', `\x012\0\0\0\0\0\0\0\xf8\x3f`)}`,
    `\x02s\0${int32(3)}"\n\0`,
    `\x12n\0${'\xff'.repeat(7)}\x7f`,
  )}`,
  `\x10second\0${int32(1)}`,
);

test('BSON gives the value of its first field', () => {
  const read = (bytes) => textOf(parseBson(sliceOf(bytes)));
  expect(read(BSON)).toBe('{"l":[true,null,1.5],"s":"\\"\\n","n":9223372036854775807}');
  expect(read(document())).toBe('null');
  expect(() => read(document(`\x07id\0${'0'.repeat(12)}`))).toThrow('type 7 is unsupported');
  let deep = document();
  for (let i = 0; i < 200; i++) deep = document(`\x03a\0${deep}`);
  expect(() => read(deep)).toThrow('recursion limit');
});

test('damaged BSON is refused in words', () => {
  for (let at = 0; at < BSON.length; at++) {
    expect(() => parseBson(sliceOf(BSON.slice(0, at)))).toThrow('malformed BSON at byte');
    for (const byte of '\0\x03\x7f\xff') {
      try {
        parseBson(sliceOf(BSON.slice(0, at) + byte + BSON.slice(at + 1)));
      } catch (error) {
        expect(error instanceof CommandError || error instanceof JsonError).toBe(true);
      }
    }
  }
});
