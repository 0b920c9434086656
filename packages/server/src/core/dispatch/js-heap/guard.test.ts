import { expect, test } from 'vitest';
import { findEngine } from './engine.ts';
import { HEAP_FULL, HeapGuard } from './guard.ts';

const MB = 2 ** 20;

/** A guard over a pretended heap of 100 MB, whose collections take `pauseMs`. */
function guarded(live, garbage = 0, pauseMs = 0) {
  const heap = { live, garbage, collections: 0, opened: false, warnings: [] };
  const engine = {
    limit: 100 * MB,
    used: () => (heap.live + heap.garbage) * MB,
    collect() {
      heap.garbage = 0;
      heap.collections++;
      for (const end = performance.now() + pauseMs; performance.now() < end;);
    },
  };
  const log = { warning: (line) => heap.warnings.push(line) };
  return { heap, guard: new HeapGuard(log, () => ((heap.opened = true), engine)) };
}

test('a few small claims never look at the heap', () => {
  const { heap, guard } = guarded(99);
  for (let i = 0; i < 100; i++) guard.claim(1024, 'a test');
  expect(heap.opened).toBe(false);
});

test('garbage is no reason to refuse', () => {
  const { heap, guard } = guarded(20, 70);
  expect(guard.grants(30 * MB, 'a test')).toBe(true);
  expect(heap.collections).toBe(1);
});

test('a full heap refuses, and neither collects nor warns each time', () => {
  const { heap, guard } = guarded(74, 0, 100);
  expect(() => guard.claim(3 * MB, 'a test')).toThrow(HEAP_FULL);
  for (let i = 0; i < 10; i++) expect(guard.grants(1, 'a test')).toBe(false);
  expect(heap.collections).toBe(1);
  expect(heap.warnings).toEqual([expect.stringMatching(/for a test.*74 of 100 MB/)]);
  heap.live = 30;
  expect(guard.grants(1, 'a test')).toBe(true);
});

test('the refusal of a large request does not hold up small ones', () => {
  const { heap, guard } = guarded(40, 0, 20);
  expect(guard.grants(50 * MB, 'a test')).toBe(false);
  heap.garbage = 50;
  expect(guard.grants(1024, 'a test')).toBe(true);
});

test('without an engine to ask, everything is granted', () => {
  expect(new HeapGuard({ warning() {} }, () => undefined).grants(2 ** 40, 'a test')).toBe(true);
});

test('the real engine collects on request, and gets no flag for it', () => {
  const engine = findEngine();
  const held = [Array.from({ length: 500_000 }, (_, i) => ({ i }))];
  const before = engine.used();
  held.pop();
  engine.collect();
  expect(engine.used()).toBeLessThan(before - 10 * MB);
  expect(globalThis.gc).toBeUndefined();
});
