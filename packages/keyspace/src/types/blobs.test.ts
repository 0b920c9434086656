import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesAt, emptySlice, sliceOver } from '../bytes/slice.ts';
import { NO_REF } from '../memory/address.ts';
import { Heap } from '../memory/heap.ts';
import { Blobs } from './blobs.ts';

const bufferOf = ({ view, start, length }) => {
  const bytes = bytesAt(view, start, length);
  return Buffer.from(bytes.buffer, bytes.byteOffset, length);
};

test('lent bytes outlast any change, move or deletion, and no block is lost', () => {
  const kinds = ['set', 'receive', 'edit', 'delete', 'move', 'lend', 'end'];
  const lengths = fc.constantFrom(1100, 1200, 9000, 40_000);
  const step = fc.tuple(fc.constantFrom(...kinds), fc.nat(3), lengths);
  fc.assert(
    fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
      const heap = new Heap();
      const blobs = new Blobs(heap);
      const keys = new Map();
      const loans = [];
      const set = (key, value) => {
        const old = keys.get(key)?.blob;
        const bytes = Buffer.from(bufferOf(value));
        const inPlace = old !== undefined && blobs.suits(old, value);
        if (inPlace) blobs.overwrite(old, value);
        keys.set(key, { blob: inPlace ? old : blobs.create(value), bytes });
        if (!inPlace && old !== undefined) blobs.dispose(old);
      };
      for (const [i, [kind, key, length]] of steps.entries()) {
        const held = keys.get(key);
        if (kind === 'set') {
          set(key, sliceOver(Buffer.alloc(length, `${i},`)));
        } else if (kind === 'receive') {
          const vacancy = blobs.openVacancy(length + 30);
          bytesAt(vacancy.view, 0, vacancy.view.byteLength).fill(i + 1);
          set(key, { view: vacancy.view, start: 23, length });
          expect(keys.get(key).blob).toBe(vacancy.blob);
          blobs.closeVacancy(vacancy);
        } else if (kind === 'end') {
          if (loans.length > 0) blobs.takeBack(loans.shift().blob);
        } else if (held === undefined) {
          continue;
        } else if (kind === 'edit') {
          held.blob = blobs.grow(held.blob, length);
          held.bytes = Buffer.concat([held.bytes], Math.max(length, held.bytes.length));
          held.bytes[0] = ++bufferOf(blobs.bytesOf(held.blob, emptySlice()))[0];
        } else if (kind === 'delete') {
          blobs.dispose(held.blob);
          keys.delete(key);
        } else if (kind === 'move') {
          held.blob = blobs.relocate(held.blob);
        } else {
          const slice = blobs.bytesOf(held.blob, emptySlice());
          blobs.lend(blobs.find(slice.view, slice.start, slice.length));
          loans.push({ ...held, slice });
        }
        for (const { slice, bytes } of loans) expect(bufferOf(slice).equals(bytes)).toBe(true);
      }
      let owned = 0;
      for (const { blob, bytes } of keys.values()) {
        expect(bufferOf(blobs.bytesOf(blob, emptySlice())).equals(bytes)).toBe(true);
        owned += blobs.memoryOf(blob);
      }
      expect(heap.used - blobs.unownedBytes).toBe(owned);
      for (const { blob } of loans) blobs.takeBack(blob);
      expect([heap.used, blobs.unownedBytes]).toEqual([owned, 0]);
    }),
    { numRuns: 60, seed: 1 },
  );
});

test('defragmentation leaves a lent blob where it is until it is back', () => {
  const blobs = new Blobs(new Heap());
  const all = Array.from({ length: 40 }, () => blobs.create(sliceOver(Buffer.alloc(2000))));
  const [lent] = all;
  for (const blob of [...all.slice(1, 8), all[9]]) blobs.dispose(blob);
  blobs.lend(lent);
  expect(blobs.relocate(lent)).toBe(lent);
  blobs.takeBack(lent);
  expect(blobs.relocate(lent)).not.toBe(lent);
});

test('only the whole of a living blob is found for lending', () => {
  const blobs = new Blobs(new Heap());
  const blob = blobs.create(sliceOver(Buffer.alloc(2000)));
  const { view, start, length } = blobs.bytesOf(blob, emptySlice());
  expect(blobs.find(view, start, length)).toBe(blob);
  expect(blobs.find(view, start, length - 1)).toBe(NO_REF);
  blobs.dispose(blob);
  expect(blobs.find(view, start, length)).toBe(NO_REF);
});
