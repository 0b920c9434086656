import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice, text } from '../../test/slices.ts';
import {
  addInt64,
  formatInt64,
  getInt64,
  MAX_INT64,
  MIN_INT64,
  parseInt64,
  setInt64,
  toInt64,
} from './integer.ts';
import { compareSlices, moveBytes, newSlice } from './slice.ts';

const int64 = fc.oneof(fc.bigInt(MIN_INT64, MAX_INT64), fc.maxSafeInteger().map(BigInt));
const nearBillions = fc
  .tuple(fc.nat(9_007_199), fc.integer({ min: -2, max: 2 }))
  .map(([billions, offset]) => BigInt(billions * 1e9 + offset));

test('an integer survives text and bytes, and is a number exactly when that is safe', () => {
  fc.assert(
    fc.property(fc.oneof(int64, fc.integer().map(BigInt), nearBillions), (big) => {
      const value = Number.isSafeInteger(Number(big)) ? Number(big) : big;
      expect(parseInt64(slice(String(big)))).toBe(value);
      expect(text(formatInt64(value, newSlice(20)))).toBe(String(big));
      const view = new DataView(new ArrayBuffer(8));
      setInt64(view, 0, value);
      expect([view.getBigInt64(0, true), getInt64(view, 0)]).toEqual([big, value]);
    }),
  );
});

test.each([
  '',
  '-',
  '-0',
  '01',
  '+1',
  ' 1',
  '1 ',
  '1.0',
  '9223372036854775808',
  '-9223372036854775809',
])('%j is not an integer', (input) => expect(parseInt64(slice(input))).toBeUndefined());

test('a sum is exact or refused', () => {
  fc.assert(
    fc.property(int64, int64, (a, b) => {
      const fits = BigInt.asIntN(64, a + b) === a + b;
      expect(addInt64(toInt64(a), toInt64(b))?.toString()).toBe(fits ? String(a + b) : undefined);
    }),
  );
});

test('slices sort as bytes', () => {
  const bytes = fc.array(fc.constantFrom(0, 1, 200)).map((array) => Buffer.from(array));
  fc.assert(
    fc.property(bytes, bytes, (a, b) => {
      const order = compareSlices(slice(a.toString('latin1')), slice(b.toString('latin1')));
      expect(Math.sign(order)).toBe(Buffer.compare(a, b));
    }),
  );
});

test('overlapping ranges move as copyWithin moves them', () => {
  fc.assert(
    fc.property(fc.nat(20), fc.nat(20), fc.nat(400), (from, to, length) => {
      const bytes = Uint8Array.from({ length: 420 }, (_, i) => i);
      const expected = bytes.slice().copyWithin(to, from, from + length);
      moveBytes(new DataView(bytes.buffer), from, to, length);
      expect(bytes).toEqual(expected);
    }),
  );
});
