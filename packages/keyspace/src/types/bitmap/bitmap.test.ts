import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice, text } from '../../../test/slices.ts';
import {
  combineBitmaps,
  countBits,
  findBit,
  fitSum,
  flipBit,
  getBit,
  readField,
  writeField,
} from './index.ts';

const bitsOf = (bytes: string) =>
  [...bytes].map((c) => c.charCodeAt(0).toString(2).padStart(8, '0')).join('');

// Long runs of one byte make the scans cross whole words.
const run = fc.tuple(fc.oneof(fc.constantFrom(0, 255), fc.nat(255)), fc.nat(12));
const bytes = fc
  .array(run, { maxLength: 6 })
  .map((runs) => runs.map(([byte, n]) => String.fromCharCode(byte).repeat(n)).join(''));
const field = fc
  .record({ offset: fc.nat(40), width: fc.integer({ min: 1, max: 64 }), signed: fc.boolean() })
  .filter(({ width, signed }) => signed || width < 64);
const cut = ({ width, signed }, value: bigint) =>
  (signed ? BigInt.asIntN : BigInt.asUintN)(width, value);
const int64 = (value: bigint) => (Number.isSafeInteger(Number(value)) ? Number(value) : value);
const integer = fc.oneof(fc.bigInt(-300n, 300n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n));

test('counting and finding agree with a string of digits', () => {
  fc.assert(
    fc.property(bytes, fc.nat(), fc.nat(), (value, a, b) => {
      const bits = bitsOf(value);
      const [first, end] = [a % (bits.length + 1), b % (bits.length + 1)];
      const range = bits.slice(first, end);
      expect(countBits(slice(value), first, end)).toBe(range.replaceAll('0', '').length);
      for (const bit of [0, 1]) {
        const at = range.indexOf(String(bit));
        expect(findBit(slice(value), bit, first, end)).toBe(at < 0 ? -1 : first + at);
      }
    }),
    { numRuns: 500 },
  );
});

test('a flip changes one bit, and bits past the end are zero', () => {
  const bitmap = slice('\0\0');
  flipBit(bitmap, 9);
  expect(text(bitmap)).toBe('\0\x40');
  expect([8, 9, 17, 2 ** 32 + 9].map((offset) => getBit(bitmap, offset))).toEqual([0, 1, 0, 0]);
});

test('combining pads the shorter strings with zeros', () => {
  const rules = {
    and: (ones: boolean[]) => ones.every(Boolean),
    or: (ones: boolean[]) => ones.some(Boolean),
    xor: (ones: boolean[]) => ones.filter(Boolean).length % 2 === 1,
    not: (ones: boolean[]) => !ones[0],
  };
  const operations = fc.constantFrom('and', 'or', 'xor', 'not');
  fc.assert(
    fc.property(operations, fc.array(bytes, { minLength: 1, maxLength: 4 }), (operation, all) => {
      const values = operation === 'not' ? all.slice(0, 1) : all;
      const sources = values.map(bitsOf);
      const length = Math.max(...sources.map((bits) => bits.length));
      const expected = Array.from({ length }, (_, i) =>
        Number(rules[operation](sources.map((bits) => bits[i] === '1'))),
      );
      expect(bitsOf(text(combineBitmaps(operation, values.map(slice))))).toBe(expected.join(''));
    }),
  );
});

test('a field reads and writes its own bits alone', () => {
  fc.assert(
    fc.property(bytes, field, integer, (value, at, wanted) => {
      const { offset, width } = at;
      const padded = value.padEnd(13, '\0');
      const bits = bitsOf(padded);
      expect(readField(slice(value), at)).toBe(
        int64(cut(at, BigInt(`0b${bits.slice(offset, offset + width)}`))),
      );
      const bitmap = slice(padded);
      writeField(bitmap, at, int64(cut(at, wanted)));
      const digits = BigInt.asUintN(width, wanted).toString(2).padStart(width, '0');
      expect(bitsOf(text(bitmap))).toBe(
        bits.slice(0, offset) + digits + bits.slice(offset + width),
      );
    }),
    { numRuns: 500 },
  );
});

test('a sum wraps, saturates or fails', () => {
  fc.assert(
    fc.property(field, integer, integer, (at, start, increment) => {
      const sum = cut(at, start) + increment;
      const fit = (rule) => fitSum(at, int64(cut(at, start)), int64(increment), rule);
      const max = 2n ** BigInt(at.width - Number(at.signed)) - 1n;
      const nearest = sum > 0n ? max : cut(at, max + 1n);
      expect(fit('wrap')).toBe(int64(cut(at, sum)));
      expect(fit('sat')).toBe(int64(cut(at, sum) === sum ? sum : nearest));
      expect(fit('fail')).toBe(cut(at, sum) === sum ? int64(sum) : undefined);
    }),
    { numRuns: 1000 },
  );
});
