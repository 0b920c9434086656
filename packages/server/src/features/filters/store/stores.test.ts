import {
  bytesAt,
  Keyspace,
  murmur32,
  murmur64,
  OutOfMemoryError,
} from '@tiny-redis/keyspace/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EXACT_SIZE, NON_SCALING, planFilter, planLayer, WIDE_HASH } from './bloom-plan.ts';
import { Blooms, remainderOf } from './blooms.ts';
import { planFilter as planCuckoo } from './cuckoo-plan.ts';
import { Cuckoos } from './cuckoos.ts';
import { ADDED, FULL, NEEDS_LAYER } from './layers.ts';

const SEEDED = { seed: 19 };
const MODERN = EXACT_SIZE | WIDE_HASH;
const anyItem = fc
  .uint8Array({ maxLength: 40, size: 'max' })
  .map((bytes) => String.fromCharCode(...bytes));
const newStorage = () => new Keyspace({ clock: { now: 0 }, databases: 1 }).storage;

/** A filter that grows when it must. */
function filterOf(store, plan) {
  const filter = {
    handle: store.build(plan),
    has: (item) => store.has(filter.handle, sliceOf(item)),
    bytes(layer = 0) {
      const { view, start, length } = store.layerAt(filter.handle, layer);
      return bytesAt(view, start, length).slice();
    },
    add(item) {
      const outcome = store.add(filter.handle, sliceOf(item), false);
      if (outcome !== NEEDS_LAYER) return outcome;
      filter.handle = store.grow(filter.handle);
      return filter.add(item);
    },
  };
  return filter;
}

function wideHash(item: string, seed: bigint): bigint {
  const halves = new Int32Array(2);
  murmur64(sliceOf(item), Number(seed >> 32n) | 0, Number(seed & 0xffffffffn) | 0, halves);
  return (BigInt(halves[0] >>> 0) << 32n) | BigInt(halves[1] >>> 0);
}
const narrowHash = (item, seed) => BigInt(murmur32(sliceOf(item), Number(seed) | 0) >>> 0);

test.each([
  [4, narrowHash, 0x27864c1en],
  [8, wideHash, 0x1f0d3804n],
])('the hash of %i bytes has the check value that SMHasher publishes', (width, hash, check) => {
  const counting = String.fromCharCode(...Array(256).keys());
  let all = '';
  for (let length = 0; length < 256; length++) {
    const value = hash(counting.slice(0, length), BigInt(256 - length));
    for (let i = 0; i < width; i++)
      all += String.fromCharCode(Number((value >> BigInt(8 * i)) & 255n));
  }
  expect(hash(all, 0n) & 0xffffffffn).toBe(check);
});

test('remainders of 64-bit values are exact up to the largest layer', () => {
  const property = fc.property(
    fc.integer(),
    fc.integer(),
    fc.bigInt(1n, 2n ** 34n),
    (high, low, modulus) => {
      const value = (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
      return remainderOf(high, low, Number(modulus)) === Number(value % modulus);
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 3000 });
});

test('a Bloom filter of any age sets the bits that plain arithmetic gives', () => {
  const store = new Blooms(newStorage());
  const flags = fc.constantFrom(0, EXACT_SIZE, WIDE_HASH, MODERN);
  const property = fc.property(
    flags,
    fc.integer({ min: 1, max: 300 }),
    anyItem,
    (flags, capacity, item) => {
      const plan = planFilter(capacity, 0.001, { flags, expansion: 2 });
      const [{ bytes, bits, exponent, hashes }] = plan.layers;
      const hash = flags & WIDE_HASH ? wideHash : narrowHash;
      const first = hash(item, flags & WIDE_HASH ? 0xc6a4a7935bd1e995n : 0x9747b28cn);
      const expected = new Uint8Array(bytes);
      for (let i = 0n; i < hashes; i++) {
        const sum = BigInt.asUintN(64, first + i * hash(item, first));
        const bit = Number(sum % BigInt(exponent ? 2 ** exponent : bits));
        expected[bit >> 3] |= 1 << (bit % 8);
      }
      const filter = filterOf(store, plan);
      filter.add(item);
      expect(Buffer.compare(filter.bytes(), expected)).toBe(0);
      store.free(filter.handle);
    },
  );
  fc.assert(property, SEEDED);
});

test('an old Bloom filter fills up the power of two that it is rounded to', () => {
  expect(planLayer(0, 100, 0.005)).toMatchObject({ exponent: 11, bytes: 256, capacity: 185 });
});

function falsePositiveRate(filter, count: number): number {
  for (let i = 0; i < count; i++) filter.add(`member:${i}`);
  let [lost, mistaken] = [0, 0];
  for (let i = 0; i < count; i++) if (!filter.has(`member:${i}`)) lost++;
  for (let i = 0; i < 100_000; i++) if (filter.has(`stranger:${i}`)) mistaken++;
  expect(lost).toBe(0);
  return mistaken / 100_000;
}

test.each([
  [0.01, 'filled', NON_SCALING, 20_000],
  [0.001, 'filled', NON_SCALING, 20_000],
  [0.01, 'scaled to five layers', 0, 600],
])('a Bloom filter that promises %f keeps to it when %s', (promised, _, flag, capacity) => {
  const plan = planFilter(capacity, promised, { flags: MODERN | flag, expansion: 2 });
  const rate = falsePositiveRate(
    filterOf(new Blooms(newStorage()), plan),
    flag ? capacity : 31 * capacity,
  );
  // The items are fixed. The margin is three standard deviations of such a sample.
  expect(rate).toBeLessThan(promised + 3 * Math.sqrt(promised / 100_000));
  expect(rate).toBeGreaterThan(promised / 2);
});

test.each([1, 2, 4])(
  'a cuckoo filter with buckets of %i errs at most 2/255 for each slot',
  (size) => {
    const filter = filterOf(new Cuckoos(newStorage()), planCuckoo(2 ** 15, size, 500, 0));
    const rate = falsePositiveRate(filter, 0.4 * 2 ** 15);
    expect(rate).toBeLessThan((2 * size) / 255);
    expect(rate).toBeGreaterThan((0.3 * 2 * size) / 255);
  },
);

test('a cuckoo filter loses no item through moves, growth and compaction', () => {
  const storage = newStorage();
  const store = new Cuckoos(storage);
  const small = (min, max) => fc.integer({ min, max });
  const steps = fc.array(fc.tuple(small(0, 9), small(0, 60)), { maxLength: 150, size: 'max' });
  const property = fc.property(
    small(1, 4),
    small(1, 9),
    small(0, 1),
    steps,
    (size, moves, expansion, steps) => {
      const filter = filterOf(store, planCuckoo(16, size, moves, expansion));
      const held = [];
      for (const [action, n] of steps) {
        if (action === 0) store.compact(filter.handle, true);
        else if (action < 4 && held.length > 0) {
          expect(store.remove(filter.handle, sliceOf(held.splice(n % held.length, 1)[0]))).toBe(
            true,
          );
        } else {
          const before = filter.bytes();
          const outcome = filter.add(`item${n}`);
          if (outcome === ADDED) held.push(`item${n}`);
          else expect([outcome, Buffer.compare(filter.bytes(), before)]).toEqual([FULL, 0]);
        }
      }
      expect(held.filter((item) => !filter.has(item))).toEqual([]);
      expect(store.sizeOf(filter.handle)).toBe(held.length);
      store.free(filter.handle);
      expect(storage.heap.used).toBe(0);
    },
  );
  fc.assert(property, SEEDED);
});

test.each([
  [
    'Bloom',
    Blooms,
    { flags: MODERN, expansion: 2, layers: Array(3).fill(planLayer(MODERN, 9, 0.1)) },
  ],
  ['cuckoo', Cuckoos, { ...planCuckoo(8, 2, 20, 2), layers: 3 }],
])('a failed allocation leaves nothing of a %s filter behind', (_, Kind, plan) => {
  const storage = newStorage();
  const { heap } = storage;
  const store = new Kind(storage);
  let handle = store.build(plan);
  const allocate = heap.allocate.bind(heap);
  for (const act of [
    () => store.build(plan),
    () => store.copy(handle),
    () => (handle = store.grow(handle)),
  ]) {
    const used = heap.used;
    let failures = 0;
    for (; ; failures++) {
      let left = failures;
      heap.allocate = (bytes) => {
        if (left-- === 0) throw new OutOfMemoryError(bytes);
        return allocate(bytes);
      };
      try {
        act();
        break;
      } catch (error) {
        expect([error.name, heap.used, store.layersOf(handle)]).toEqual([
          'OutOfMemoryError',
          used,
          3,
        ]);
      }
    }
    expect(failures).toBeGreaterThan(1);
  }
});

test('defragmenting moves layers, and keeps their bytes', () => {
  const storage = newStorage();
  const store = new Cuckoos(storage);
  const filters = Array.from({ length: 600 }, () => filterOf(store, planCuckoo(1024, 2, 20, 1)));
  const kept = filters.filter((filter, i) =>
    i % 10 ? store.free(filter.handle) : filter.add('a'),
  );
  for (const { handle } of kept) expect(store.defragment(handle, 0)).toBe(0);
  expect(storage.heap.blocksMoved).toBeGreaterThan(20);
  expect(kept.every((filter) => filter.has('a'))).toBe(true);
});
