import { expect, onTestFinished, test, vi } from 'vitest';
import { Arenas } from './arenas.ts';

const take = (arenas, length) => Array.from({ length }, () => arenas.take());

test('a buffer is used again while a region of it is out, and let go once none is', () => {
  const arenas = new Arenas(64, 8);
  const [kept, ...rest] = take(arenas, 32).slice(8);
  for (const region of rest) arenas.give(region);
  const again = take(arenas, rest.length);
  expect(again.every(({ buffer }) => buffer === kept.buffer)).toBe(true);
  for (const region of [kept, ...again]) arenas.give(region);
  expect(arenas.take().buffer === kept.buffer).toBe(false);
});

test('a system that has refused a large buffer is not asked for one with every region', () => {
  let refusals = 0;
  class Limited extends ArrayBuffer {
    constructor(bytes) {
      if (bytes > 72) throw new RangeError(`Refusal ${++refusals}`);
      super(bytes);
    }
  }
  onTestFinished(() => void vi.unstubAllGlobals());
  vi.stubGlobal('ArrayBuffer', Limited);
  expect(new Set(take(new Arenas(64, 8), 40)).size).toBe(40);
  expect(refusals).toBe(1);
});
