import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesAt } from '../bytes/slice.ts';
import { OutOfMemoryError } from '../errors.ts';
import { offsetOf } from './address.ts';
import { Heap } from './heap.ts';

const size = fc.oneof(
  { weight: 30, arbitrary: fc.integer({ min: 1, max: 300 }) },
  { weight: 10, arbitrary: fc.integer({ min: 1, max: 70_000 }) },
  { weight: 1, arbitrary: fc.integer({ min: 1_000_000, max: 3_000_000 }) },
);
const scribble = (view, start, length) => bytesAt(view, start, length).fill(0xee);

function trimAll(heap) {
  for (let i = 0; i < 50; i++) heap.trim();
}

test('blocks keep their bytes through any mix of allocating, freeing and trimming', () => {
  const step = fc.oneof(
    { weight: 6, arbitrary: fc.record({ allocate: size }) },
    { weight: 4, arbitrary: fc.record({ free: fc.nat() }) },
    { weight: 1, arbitrary: fc.constant({}) },
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 300, size: 'max' }), (steps) => {
      const heap = new Heap(scribble);
      const live = [];
      const bytesOf = (ref) => bytesAt(heap.view(ref), offsetOf(ref), heap.sizeOf(ref));
      const release = ({ ref, mark }) => {
        expect(Buffer.alloc(heap.sizeOf(ref), mark).equals(bytesOf(ref))).toBe(true);
        heap.free(ref);
      };
      steps.forEach((next, i) => {
        if ('allocate' in next) {
          const ref = heap.allocate(next.allocate);
          expect(heap.sizeOf(ref)).toBeGreaterThanOrEqual(next.allocate);
          bytesOf(ref).fill(i % 200);
          live.push({ ref, mark: i % 200 });
        } else if ('free' in next && live.length > 0) {
          release(live.splice(next.free % live.length, 1)[0]);
        } else {
          heap.trim();
        }
      });
      expect(heap.used).toBe(live.reduce((sum, { ref }) => sum + heap.sizeOf(ref), 0));
      live.forEach(release);
      trimAll(heap);
      expect([heap.used, heap.active, heap.resident]).toEqual([0, 0, 0]);
    }),
    { numRuns: 40 },
  );
});

test('pages that one size has left serve another', () => {
  const heap = new Heap();
  const small = Array.from({ length: 200_000 }, () => heap.allocate(40));
  const before = heap.resident;
  small.forEach((ref) => heap.free(ref));
  for (let i = 0; i < 7000; i++) heap.allocate(1000);
  expect(heap.resident).toBeLessThanOrEqual(before);
});

test('free pages go back to the system while their region is still in use', () => {
  let discarded = 0;
  const heap = new Heap((_view, _start, length) => (discarded += length));
  const blocks = Array.from({ length: 100 }, () => heap.allocate(16_384));
  blocks.filter((_, i) => i % 10 !== 0).forEach((ref) => heap.free(ref));
  trimAll(heap);
  expect(discarded).toBe(90 * 16_384);
  expect(heap.resident).toBe(10 * 16_384);
});

test('a request that is too large is refused and costs nothing', () => {
  const heap = new Heap();
  expect(() => heap.allocate(2 ** 31)).toThrow(OutOfMemoryError);
  expect(heap.resident).toBe(0);
});

test('a large heap shares few buffers, and gives them back', () => {
  const discarded = new Set();
  const heap = new Heap((view) => discarded.add(view));
  const fill = () =>
    Array.from({ length: 400 }, (_, i) => {
      const ref = heap.allocate(2 ** 19);
      heap.view(ref).setInt32(offsetOf(ref), i);
      heap.view(ref).setInt32(offsetOf(ref) + 2 ** 19 - 4, i);
      return { ref, view: heap.view(ref) };
    });
  const first = fill();
  first.forEach(({ ref, view }, i) => {
    expect(view.getInt32(offsetOf(ref))).toBe(i);
    expect(view.getInt32(offsetOf(ref) + 2 ** 19 - 4)).toBe(i);
  });
  const buffers = new Set(first.map(({ view }) => view.buffer));
  expect(buffers.size).toBe(10);

  for (const { ref } of first) heap.free(ref);
  trimAll(heap);
  expect(heap.resident).toBe(0);
  expect(first.every(({ view }) => discarded.has(view))).toBe(true);
  expect(fill().some(({ view }) => buffers.has(view.buffer))).toBe(false);
});
