import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice, text } from '../../../test/slices.ts';
import { OutOfMemoryError } from '../../errors.ts';
import { Storage } from '../../storage.ts';
import { Arrays } from './arrays.ts';
import { INDEX_LIMIT, stepIndex, toIndex } from './indexes.ts';

/** Arrays on a heap that refuses all allocations beyond `budget.left`. */
function setUp(limits?) {
  const storage = new Storage();
  const { heap, reclaimer } = storage;
  const budget = { left: Infinity };
  const allocate = heap.allocate.bind(heap);
  heap.allocate = (bytes) => {
    if (budget.left-- <= 0) throw new OutOfMemoryError(bytes);
    return allocate(bytes);
  };
  return { heap, reclaimer, budget, arrays: new Arrays(storage, limits) };
}

function contents(arrays, array, first?, last?) {
  const found = [];
  const cursor = arrays.cursor.seek(array, first, last);
  while (cursor.next()) found.push([cursor.index, text(cursor.element)]);
  return found;
}

const base = fc.constantFrom(
  ...[0n, 0n, 0n, 230n, 65_500n, 2n ** 31n - 20n, 2n ** 32n - 20n, 2n ** 53n - 20n],
  ...[2n ** 63n - 20n, INDEX_LIMIT - 100n],
);
const index = fc.tuple(base, fc.noBias(fc.nat(60))).map(([at, more]) => toIndex(at + BigInt(more)));
const element = fc.oneof(
  fc.constantFrom('', '\0', 'seven77', 'eight888', '1234567,', 'x'.repeat(300), '0'.repeat(16)),
  fc.string({ unit: fc.constantFrom(...'-./0123456789'), minLength: 7, maxLength: 16 }),
  fc.bigInt(-(2n ** 60n), 2n ** 60n).map(String),
  fc.oneof(fc.integer(), fc.maxSafeInteger()).map(String),
);
const step = fc.record({
  kind: fc.constantFrom(...'set set set set delete deleteOne copy defragment'.split(' ')),
  first: index,
  last: index,
  stride: fc.constantFrom(0, 1, 1, 2),
  elements: fc.array(element, { minLength: 1, maxLength: 15 }),
  allocations: fc.constantFrom(0, 1, 2, 3, 5, ...Array(8).fill(Infinity)),
});
const limits = fc.record({
  arraySliceSize: fc.constantFrom(256, 4096, 65536),
  arraySparseKmax: fc.constantFrom(0, 1, 10, 256),
  arraySparseKmin: fc.constantFrom(0, 5),
});

const within = (a, b) => (at) => (a <= at && at <= b) || (b <= at && at <= a);

test('an array is as its model, and a refused allocation changes nothing', () => {
  const property = fc.property(limits, fc.array(step, { minLength: 15 }), (limits, steps) => {
    const { arrays, budget, heap, reclaimer } = setUp(limits);
    const model = new Map();
    let array = arrays.create();
    for (const { kind, first, last, stride, elements, allocations } of steps) {
      budget.left = kind === 'defragment' ? Infinity : allocations;
      try {
        if (kind === 'set') {
          const indexAt = (i) => stepIndex(first, i * stride);
          arrays.setAll(array, elements.length, indexAt, (i) => slice(elements[i]));
          elements.forEach((value, i) => model.set(indexAt(i), value));
        } else if (kind === 'copy') {
          const copy = arrays.copy(array);
          reclaimer.begin(arrays.dispose(array));
          array = copy;
        } else if (kind === 'defragment') {
          for (let at = 0; (at = arrays.defragment(array, at)) !== 0;);
        } else {
          const end = kind === 'delete' ? last : first;
          const doomed = [...model.keys()].filter(within(first, end));
          for (const at of doomed) model.delete(at);
          expect(arrays.delete(array, first, end)).toBe(doomed.length);
        }
      } catch (error) {
        if (!(error instanceof OutOfMemoryError)) throw error;
      }
      reclaimer.finish();
      const all = [...model].sort(([a], [b]) => (a < b ? -1 : 1));
      const some = all.filter(([at]) => within(first, last)(at));
      const found = arrays.get(array, last);
      expect(found && text(found)).toBe(model.get(last));
      expect(contents(arrays, array).join(' ')).toBe(all.join(' '));
      expect(contents(arrays, array, first, last)).toEqual(first > last ? some.reverse() : some);
      expect(arrays.sizeOf(array)).toBe(model.size);
      expect(arrays.lengthOf(array)).toBe(model.size === 0 ? 0 : stepIndex(all.at(-1)[0], 1));
      expect(arrays.memoryOf(array, 0)).toBe(heap.used);
    }
    reclaimer.begin(arrays.dispose(array));
    reclaimer.finish();
    expect([heap.used, arrays.live]).toEqual([0, 0]);
  });
  fc.assert(property, { seed: 28, numRuns: 80 });
});

test.each([
  ['short strings', () => 'seven77'],
  ['times', (i) => String(1_700_000_000_000_000 + i)],
  ['readings', (i) => `${i}.12345`],
])('a dense array of %s takes 8 bytes for each', (_, valueAt) => {
  const { arrays, heap } = setUp();
  const array = arrays.create();
  for (let i = 0; i < 8192; i++) arrays.set(array, i, slice(valueAt(i)));
  expect(heap.used / 8192).toBeLessThan(8.1);
});

test('a large array is cut, defragmented and freed in steps', () => {
  const { arrays, heap, reclaimer } = setUp();
  const [array, other] = [arrays.create(), arrays.create()];
  const spread = (i) => toIndex(BigInt(i) << 51n);
  for (let i = 0; i < 6000; i++) {
    for (const each of [array, other]) arrays.set(each, spread(i), slice(`element ${i}`));
  }
  expect(arrays.delete(other, 1, INDEX_LIMIT)).toBe(5999);
  expect(reclaimer.pending).toBe(1);
  reclaimer.finish();

  const before = contents(arrays, array).join();
  const { active } = heap;
  let steps = 0;
  for (let at = 0; (at = arrays.defragment(array, at)) !== 0;) steps++;
  expect(steps).toBeGreaterThan(20);
  expect(heap.active).toBeLessThan(active);
  expect(contents(arrays, array).join()).toBe(before);

  for (const each of [array, other]) reclaimer.begin(arrays.dispose(each));
  expect(reclaimer.pending).toBe(1);
  reclaimer.finish();
  expect(heap.used).toBe(0);
});
