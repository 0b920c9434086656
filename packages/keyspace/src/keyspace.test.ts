import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { slice, text } from '../test/slices.ts';
import { KEEP_EXPIRY } from './database.ts';
import { Defragmenter } from './defragmenter.ts';
import { NO_ENTRY, NO_EXPIRY } from './entry.ts';
import { OutOfMemoryError } from './errors.ts';
import { Keyspace } from './keyspace.ts';
import { keyEvent } from './write-path.ts';

function open() {
  const clock = { now: 1000 };
  const keyspace = new Keyspace({ clock, databases: 2, seed: 1 });
  return { clock, keyspace, db: keyspace.databases[0], heap: keyspace.storage.heap };
}

const longKeys = [0xfffe, 0xffff, 70_000].map((length) => 'k'.repeat(length));
const key = fc.constantFrom('', 'a', 'b', '\xff\x00', 'key:0001', ...longKeys);
const value = fc
  .tuple(fc.constantFrom(0, 1, 7, 8, 9, 40, 1024, 1025, 1100, 40_000), fc.nat(255))
  .map(([length, byte]) => String.fromCharCode(byte).repeat(length));
const step = fc.record({
  action: fc.constantFrom(
    ...['set', 'set', 'keep', 'grow', 'remove', 'expire', 'move', 'copy', 'wait', 'sweep'],
    ...['swap', 'flush', 'defragment'],
  ),
  id: fc.nat(1),
  otherId: fc.nat(1),
  key,
  otherKey: key,
  value,
  ttl: fc.option(fc.nat(20), { freq: 2 }),
  failAt: fc.option(fc.nat(3), { freq: 2 }),
});

/** Applies a step to the keyspace and, unless that throws, to the model. */
function apply({ keyspace, clock }, models, next) {
  const { action, id, otherId, key, otherKey, value, ttl } = next;
  const db = keyspace.databases[id];
  const model = models[id];
  const known = model.get(key);
  const expiry = ttl === null ? NO_EXPIRY : clock.now + ttl;
  const entry = db.findForWrite(slice(key));
  if (action === 'set' || action === 'keep') {
    db.setString(slice(key), slice(value), action === 'keep' ? KEEP_EXPIRY : expiry);
    model.set(key, { value, expiry: action === 'keep' ? (known?.expiry ?? NO_EXPIRY) : expiry });
  } else if (action === 'grow') {
    db.growString(entry, slice(key), value.length);
    const padded = (known?.value ?? '').padEnd(value.length, '\0');
    model.set(key, { value: padded, expiry: known?.expiry ?? NO_EXPIRY });
  } else if (action === 'wait') {
    clock.now += 8;
  } else if (action === 'sweep') {
    keyspace.activeExpiry.cycle(1, () => false);
  } else if (action === 'swap') {
    keyspace.swap(keyspace.databases[0], keyspace.databases[1]);
    models.reverse();
  } else if (action === 'defragment') {
    // Every block moves, whatever that gains.
    const { heap } = keyspace.storage;
    heap.relocate = (ref) => heap.move(ref);
    if (next.failAt === null) for (const walk = new Defragmenter(keyspace); walk.step(););
  } else if (action === 'flush') {
    keyspace.flush([db], ttl === null);
    model.clear();
  } else if (entry === NO_ENTRY) {
    return;
  } else if (action === 'remove') {
    db.remove(entry);
    model.delete(key);
  } else if (action === 'expire') {
    db.setExpiry(entry, expiry);
    model.set(key, { ...known, expiry });
  } else if (id !== otherId || key !== otherKey) {
    db[action](entry, keyspace.databases[otherId], slice(otherKey));
    models[otherId].set(otherKey, known);
    if (action === 'move') model.delete(key);
  }
}

test('the databases agree with Maps, also when allocations fail, and leak nothing', () => {
  fc.assert(
    fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
      const world = open();
      const { keyspace, heap, clock } = world;
      const models = [new Map(), new Map()];
      const allocate = heap.allocate.bind(heap);
      for (const next of steps) {
        let left = next.failAt ?? Infinity;
        heap.allocate = (bytes) => {
          if (left-- === 0) throw new OutOfMemoryError(bytes);
          return allocate(bytes);
        };
        try {
          apply(world, models, next);
        } catch (error) {
          if (!(error instanceof OutOfMemoryError)) throw error;
        }
        keyspace.databases.forEach((db, id) => {
          for (const [name, { expiry }] of models[id]) {
            if (expiry !== NO_EXPIRY && expiry < clock.now) models[id].delete(name);
          }
          const all = [];
          db.scan(0, Infinity, all);
          const held = all
            .filter((entry) => !db.isDue(entry))
            .map((entry) => [
              text(db.keyOf(entry)),
              { value: text(db.stringOf(entry)), expiry: db.entries.expiryOf(entry) },
            ]);
          expect(new Map(held)).toEqual(models[id]);
          expect(db.index.expiringSize).toBe(all.filter((e) => db.entries.hasExpiry(e)).length);
        });
      }
      keyspace.flush(keyspace.databases, false);
      expect(heap.used).toBe(0);
    }),
    { numRuns: 80 },
  );
});

test('deleting many keys one by one gives all memory back', () => {
  const { db, heap } = open();
  for (let i = 0; i < 50_000; i++)
    db.setString(slice(`k${i}`), slice('v'), i % 2 ? 5000 : NO_EXPIRY);
  for (let i = 0; i < 49_000; i++) db.remove(db.find(slice(`k${i}`)));
  expect(heap.used).toBeLessThan(100 * db.size);
  for (let i = 49_000; i < 50_000; i++) db.remove(db.find(slice(`k${i}`)));
  expect([db.size, heap.used]).toEqual([0, 0]);
});

test('active expiry stops when it is out of time, and goes on in the next cycle', () => {
  const { db, clock, keyspace } = open();
  for (let i = 0; i < 1000; i++) db.setString(slice(`k${i}`), slice('v'), 2000);
  db.setString(slice('stays'), slice('v'), 9000);
  clock.now = 2001;
  keyspace.activeExpiry.cycle(1, () => true);
  expect(keyspace.activeExpiry.behind).toBe(true);
  expect(db.size).toBeGreaterThan(900);
  keyspace.activeExpiry.cycle(1, () => false);
  expect([db.size, keyspace.stats.expired]).toEqual([1, 1000]);
});

test('observers hear of each change, and see the old value before it', () => {
  const { db, clock, keyspace } = open();
  const heard = [];
  const observer = {
    beforeWrite: (_id, entry) => heard.push(`was ${text(db.stringOf(entry))}`),
    onEvent: (_id, key, event) => heard.push(`${event.name} ${text(key)}`),
    beforeFlush: vi.fn(),
  };
  keyspace.writes.observe(observer);
  db.setString(slice('k'), slice('1'), 1500);
  db.setString(slice('k'), slice('2'), KEEP_EXPIRY);
  db.commit(slice('k'), keyEvent('set', '$'));
  clock.now = 1501;
  db.read(slice('k'));
  expect(heard).toEqual(['new k', 'was 1', 'set k', 'was 2', 'expired k', 'keymiss k']);
  expect(keyspace.writes.changes).toBe(1);
  keyspace.flush([db], false);
  keyspace.writes.unobserve(observer);
  keyspace.flush([db], false);
  expect(observer.beforeFlush.mock.calls).toEqual([[0]]);
});
