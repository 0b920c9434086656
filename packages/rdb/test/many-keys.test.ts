import { OutOfMemoryError } from '@tiny-redis/keyspace/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytes, file, intset, key, length, little, string } from './builders.ts';
import { contents, inChunks, leaked, load, newKeyspace, NOW } from './loaded.ts';

/** Every tenth is a set, some strings are long, and of each four keys one has expired and one will. */
const keys = Array.from({ length: 3000 }, (_, i) => {
  const value = i % 10 === 0 ? [String(i)] : String(i).repeat(i % 50 === 1 ? 400 : 1);
  const expiry = [-1, -1, NOW - 1, NOW + i][i % 4];
  const body = typeof value === 'string' ? bytes(0, string(value)) : bytes(11, intset(2, [i]));
  const timed = expiry < 0 ? '' : bytes(252, little(expiry, 8));
  return { name: `k${i}`, value, expiry, record: bytes(timed, key(`k${i}`, body)) };
});
const records = keys.map(({ record }) => record);
const announcing = (count) => bytes(251, length(count), length(count >>> 1));

test('keys load whole, however the file is cut and whatever size it announces', () => {
  const live = keys.filter(({ expiry }) => expiry !== NOW - 1);
  const expected = live.map(({ name, value, expiry }) => `${name} ${value} ${expiry}`).sort();
  const announced = fc.constantFrom(0, 100, 3000, 50_000, 2 ** 32 - 1);
  fc.assert(
    fc.property(announced, fc.integer({ min: 50, max: 5000 }), (count, chunkBytes) => {
      const keyspace = newKeyspace();
      const chunks = inChunks(file([announcing(count), ...records]), chunkBytes);
      const loader = load(keyspace, chunks, { dropExpired: true });
      const found = Object.entries(contents(keyspace));
      const lines = found.map(([name, { value, expiry }]) => `${name} ${value} ${expiry}`);
      expect(lines.sort().join()).toBe(expected.join());
      const { index } = keyspace.databases[0];
      expect([loader.keysLoaded, loader.keysExpired, index.expiringSize]).toEqual([2250, 750, 750]);
      expect(keyspace.storage.tables.measure(index.all).slots).toBeLessThan(5 * live.length);
      expect(leaked(keyspace)).toBe(0);
    }),
    { seed: 1, numRuns: 12 },
  );
});

test('each key goes to the database that was selected before it', () => {
  const keyspace = newKeyspace();
  load(keyspace, [file(records.slice(0, 3).map((record, i) => bytes(254, i % 2, record)))]);
  expect([0, 1].map((id) => Object.keys(contents(keyspace, id)).sort())).toEqual([
    ['k0', 'k2'],
    ['k1'],
  ]);
});

test('a repeated key stops the load where it stands, before any later fault', () => {
  const keyspace = newKeyspace();
  const upToRepeat = [...records.slice(0, 100), records[7]];
  const offset = 9 + bytes(...upToRepeat).length;
  expect(() => load(keyspace, [file([...upToRepeat, records[100], bytes(99)])])).toThrow(
    expect.objectContaining({ message: 'a key comes twice in database 0', offset }),
  );
  expect([keyspace.databases[0].size, leaked(keyspace)]).toEqual([100, 0]);
});

test('a load that runs out of memory leaks nothing', () => {
  const data = file([announcing(100), ...records.slice(0, 100)]);
  for (let failing = 0; failing < 100; failing++) {
    const keyspace = newKeyspace();
    const { heap } = keyspace.storage;
    const allocate = heap.allocate.bind(heap);
    let left = failing;
    heap.allocate = (size) => {
      if (left-- === 0) throw new OutOfMemoryError(size);
      return allocate(size);
    };
    expect(() => load(keyspace, [data])).toThrow(OutOfMemoryError);
    expect(leaked(keyspace)).toBe(0);
  }
});
