import { expect, test } from 'vitest';
import { createStore } from './index.ts';

test('values are copies, and text stands for its UTF-8 bytes', () => {
  const store = createStore();
  const value = Buffer.from('one');
  store.set('é', value);
  value.fill(0);
  store.get('é').fill(0);
  expect(Buffer.from(store.get(Buffer.from('é'))).toString()).toBe('one');
  expect([store.delete('é'), store.delete('é'), store.memoryUsed]).toEqual([true, false, 0]);
});

test('a key with a ttl goes when the clock passes it', () => {
  let now = 0;
  const store = createStore({ now: () => now });
  store.set('short', 'v', { ttl: 10 });
  store.set('long', 'v');
  now = 11;
  expect([...store.keys()].map((key) => Buffer.from(key).toString())).toEqual(['long']);
  store.sweep();
  expect(store.size).toBe(1);
  store.clear();
  expect(store.get('long')).toBeUndefined();
});

test('bad arguments are refused and store nothing', () => {
  const store = createStore();
  for (const ttl of [0, -1, NaN, Infinity])
    expect(() => store.set('k', 'v', { ttl })).toThrow(/ttl/);
  expect(() => store.set('k', 5)).toThrow(TypeError);
  expect(store.size).toBe(0);
});
