import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { slice, text } from '../test/slices.ts';
import { NO_ENTRY } from './entry.ts';
import { Keyspace } from './keyspace.ts';
import { Prefetcher } from './prefetcher.ts';

const NAMES = ['a', 'b', 'c', 'd'];
const request = fc.record({
  name: fc.constantFrom(...NAMES),
  /** Where it seemed to be bound when it was fetched, and where it runs. */
  guess: fc.nat(1),
  id: fc.nat(1),
  action: fc.constantFrom('get', 'get', 'get', 'set', 'delete', 'expire', 'swap', 'flush'),
  length: fc.nat(40),
});

test('lookups after a fetch find what they would have found without it', () => {
  const keyspace = new Keyspace({ clock: { now: 0 }, databases: 2, seed: 1 });
  const { databases, storage } = keyspace;
  // Names collide in pairs.
  storage.hasher.hash = ({ view, start }) => (view.getUint8(start) >> 1) << 24;
  const prefetcher = new Prefetcher(keyspace);
  const { view } = slice(' '.repeat(12));
  const models = [new Map(), new Map()];
  const run = ({ name, id, action, length }, key) => {
    const db = databases[id];
    const entry = db.find(key);
    expect(entry === NO_ENTRY ? undefined : text(db.stringOf(entry))).toBe(models[id].get(name));
    if (action === 'set') {
      const value = `${id}${name.repeat(length)}`;
      db.setString(key, slice(value));
      models[id].set(name, value);
    } else if (action === 'swap') {
      keyspace.swap(databases[0], databases[1]);
      models.reverse();
    } else if (action === 'flush') {
      keyspace.flush([db], length % 2 === 0);
      models[id].clear();
    } else if (action === 'expire' && entry !== NO_ENTRY) {
      db.setExpiry(entry, 1000);
    } else if (action === 'delete' && models[id].delete(name)) {
      db.remove(entry);
    }
  };
  fc.assert(
    fc.property(fc.array(request, { maxLength: 12, size: 'max' }), (batch) => {
      const keys = batch.map((_, start) => ({ view, start, length: 1 }));
      for (const [id, model] of models.entries()) {
        for (const name of NAMES.slice(1)) {
          databases[id].setString(slice(name), slice(`${id}${name}`));
          model.set(name, `${id}${name}`);
        }
      }
      batch.forEach(({ name }, at) => view.setUint8(at, name.charCodeAt(0)));
      batch.forEach(({ guess }, at) => prefetcher.add(databases[guess], keys[at]));
      prefetcher.fetch();
      batch.forEach((each, at) => run(each, keys[at]));
    }),
    { numRuns: 1000 },
  );
});

test('a store that asks for it has its values fetched, and is given no other handles', () => {
  const keyspace = new Keyspace({ clock: { now: 0 }, databases: 1, seed: 1 });
  const { heap } = keyspace.storage;
  const [db] = keyspace.databases;
  const prefetcher = new Prefetcher(keyspace);
  const [handle, behind] = [heap.allocate(16), heap.allocate(100)];
  const blockBehind = vi.fn(() => behind);
  const createStore = () => ({ blockBehind, sizeOf: () => 1 });
  const type = keyspace.values.types.add({ name: 'linked', createStore });
  expect(type.store.blockBehind).toBe(blockBehind);
  db.put(slice('a'), type.id, handle);
  db.setString(slice('b'), slice('x'.repeat(2000)));
  const touched = [];
  heap.touch = (refs, count) => touched.push([...refs].slice(0, count));
  for (const name of NAMES) prefetcher.add(db, slice(name));
  prefetcher.fetch();
  expect(blockBehind.mock.calls).toEqual([[handle]]);
  expect(touched.slice(-2)).toEqual([[handle], [behind]]);
});
