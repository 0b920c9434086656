import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice } from '../../test/slices.ts';
import { keySlot } from './key-slot.ts';

function slotByBits(key) {
  let crc = 0;
  for (const char of /^[^{]*\{([^}]+)\}/.exec(key)?.[1] ?? key) {
    crc ^= char.charCodeAt(0) << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc % 16384;
}

test('keys have the slots that Redis gives them', () => {
  const keys = ['', '123456789', 'foo', 'x{foo}{bar}', 'x{foo}y'];
  expect(keys.map((key) => keySlot(slice(key)))).toEqual([0, 0x31c3, 12182, 12182, 12182]);
});

test('the slot is the CRC of the hash tag, or else of the key', () => {
  const unit = fc.oneof(
    { weight: 5, arbitrary: fc.nat(255).map((byte) => String.fromCharCode(byte)) },
    fc.constantFrom('{', '}'),
  );
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 40, size: 'max' }), (key) => {
      expect(keySlot(slice(key))).toBe(slotByBits(key));
    }),
    { numRuns: 2000 },
  );
});
