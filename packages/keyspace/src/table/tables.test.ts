import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../random.ts';
import { Storage } from '../storage.ts';
import { HASH_LIMIT } from './hasher.ts';

function matches(tables, table, hash) {
  const found = [];
  for (let ref = tables.firstMatch(table, hash); ref !== 0; ref = tables.nextMatch(hash)) {
    found.push(ref);
  }
  return found;
}

test('a table agrees with a Map while it grows and shrinks, and gives all its memory back', () => {
  // A narrow spread makes hashes collide and crowd into one part of the range.
  const spread = fc.constantFrom(HASH_LIMIT, HASH_LIMIT, 2 ** 28, 2 ** 24);
  const targets = fc.array(fc.nat(6000), { minLength: 1, maxLength: 5 });
  const forecast = fc.constantFrom(0, 0, 500, 6000, 2 ** 30);
  fc.assert(
    fc.property(fc.integer(), spread, targets, forecast, (seed, range, sizes, expected) => {
      const { tables, heap } = new Storage({ seed });
      const random = new Random([seed, 1, 2, 3]);
      const table = tables.create();
      const items = [];
      let nextRef = 1;
      for (const size of [...sizes, 0]) {
        while (items.length < size) {
          const repeat = items.length > 0 && random.below(20) === 0;
          const hash = repeat ? items[random.below(items.length)].hash : random.below(range);
          items.push({ hash, ref: nextRef++ });
          tables.insert(table, items.at(-1).hash, items.at(-1).ref, expected);
        }
        while (items.length > size) {
          const [{ hash, ref }] = items.splice(random.below(items.length), 1);
          tables.remove(table, hash, ref);
          if (matches(tables, table, hash).includes(ref)) expect.fail('still there');
        }
        expect(tables.size(table)).toBe(size);
        expect(items.every(({ hash, ref }) => matches(tables, table, hash).includes(ref))).toBe(
          true,
        );
        const walked = [];
        for (let cursor = -1; cursor !== 0;) {
          cursor = tables.scan(table, Math.max(cursor, 0), 7, walked);
        }
        expect(walked.sort((a, b) => a - b).join()).toBe(items.map(({ ref }) => ref).join());
      }
      expect(tables.measure(table).bytes).toBeLessThan(200);
      tables.free(table);
      expect(heap.used).toBe(0);
    }),
    { numRuns: 30 },
  );
});

test('a walk meets each lasting record once while the table is resized under it', () => {
  const { tables, random } = new Storage({ seed: 1 });
  const table = tables.create();
  const lasting = Array.from({ length: 500 }, (_, i) => i + 1);
  for (const ref of lasting) tables.insert(table, random.below(HASH_LIMIT), ref);
  const met = [];
  let passing = [];
  let cursor = 0;
  do {
    cursor = tables.scan(table, cursor, 100, met);
    passing.forEach((hash) => tables.remove(table, hash, -1));
    passing = Array.from({ length: passing.length ? 0 : 8000 }, () => random.below(HASH_LIMIT));
    passing.forEach((hash) => tables.insert(table, hash, -1));
  } while (cursor !== 0);
  expect(met.filter((ref) => ref > 0).sort((a, b) => a - b)).toEqual(lasting);
});

test.each([10, 2500])('each of %i records is picked about equally often', (size) => {
  const { tables, random } = new Storage({ seed: 2 });
  const table = tables.create();
  for (let ref = 1; ref <= size; ref++) tables.insert(table, random.below(HASH_LIMIT), ref);
  const counts = new Array(size).fill(0);
  for (let i = 0; i < size * 200; i++) counts[tables.pick(table) - 1]++;
  expect(Math.min(...counts)).toBeGreaterThan(135);
  expect(Math.max(...counts)).toBeLessThan(265);
});

test('similar keys spread evenly, and differently under another seed', () => {
  const hashes = (seed) => {
    const { hasher } = new Storage({ seed });
    return Array.from({ length: 16_000 }, (_, i) => {
      const bytes = new TextEncoder().encode(`key:${i}`);
      return hasher.hash({ view: new DataView(bytes.buffer), start: 0, length: bytes.length });
    });
  };
  const [first, second] = [hashes(1), hashes(2)];
  const buckets = new Array(16).fill(0);
  for (const hash of first) buckets[hash >> 27]++;
  expect(Math.min(...buckets)).toBeGreaterThan(880);
  expect(new Set(first).size).toBeGreaterThan(15_995);
  expect(first.filter((hash, i) => hash === second[i])).toEqual([]);
});
