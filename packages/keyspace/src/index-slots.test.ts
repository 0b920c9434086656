import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice, text } from '../test/slices.ts';
import { Defragmenter } from './defragmenter.ts';
import { NO_ENTRY, NO_EXPIRY } from './entry.ts';
import { OutOfMemoryError } from './errors.ts';
import { indexSlots, weighSlots } from './index-slots.ts';
import { KeyBatch } from './key-batch.ts';
import { Keyspace } from './keyspace.ts';
import { keySlot, SLOT_COUNT } from './slots/key-slot.ts';
import { Snapshot } from './snapshot.ts';

const TAGS = ['a', 'b', 'c'];
const SLOTS = TAGS.map((tag) => keySlot(slice(tag)));
const VALUE = slice('v');

function open() {
  const clock = { now: 1000 };
  const keyspace = new Keyspace({ clock, databases: 1, seed: 1 });
  indexSlots(keyspace);
  weighSlots(keyspace, true);
  return { clock, keyspace, db: keyspace.databases[0], heap: keyspace.storage.heap };
}

const nameOf = (tag, number) => slice(`{${tag}}${number}`);
const namesOf = (db, entries) => entries.map((entry) => text(db.keyOf(entry)));

function listed(db, slot, limit = Infinity) {
  const entries = [];
  db.index.slots.list(slot, limit, entries);
  return entries;
}

function fill(db, tag, count) {
  for (let i = 0; i < count; i++) db.setString(nameOf(tag, i), VALUE);
}

/** The model is the database's own table, whose scan gives a slot's keys in the order of hashes. */
function expectAgreement(db) {
  const all = [];
  db.scan(0, Infinity, all);
  for (const slot of SLOTS) {
    const wanted = all.filter((entry) => keySlot(db.keyOf(entry)) === slot);
    const scanned = [];
    for (let cursor = 0; (cursor = db.index.slots.scan(slot, cursor, 50, scanned)) !== 0;);
    expect(db.index.slots.count(slot)).toBe(wanted.length);
    expect(db.index.slots.memory.bytesOf(slot)).toBe(
      wanted.reduce((sum, entry) => sum + db.values.memoryOf(entry, 0), 0),
    );
    expect(scanned.join()).toBe(wanted.join());
    expect(Int32Array.from(listed(db, slot)).sort().join()).toBe(
      Int32Array.from(wanted).sort().join(),
    );
    expect(listed(db, slot, 7).length).toBe(Math.min(7, wanted.length));
  }
}

const ofKey = {
  set: (db, key, { now }, { ttl }) => db.setString(key, VALUE, ttl ? now + 5 : NO_EXPIRY),
  grow: (db, key) => db.growString(db.findForWrite(key), key, 50),
  remove(db, key) {
    const entry = db.findForWrite(key);
    if (entry !== NO_ENTRY) db.remove(entry);
  },
  rename(db, key, _clock, { otherTag }) {
    const entry = db.findForWrite(key);
    if (entry !== NO_ENTRY) db.move(entry, db, nameOf(otherTag, `r${text(key).slice(-3)}`));
  },
};

const ofAll = {
  expire({ clock, keyspace }) {
    clock.now += 10;
    keyspace.activeExpiry.cycle(1, () => false);
  },
  defragment({ walk }, { count }) {
    for (let left = count * 2; left > 0 && walk.step(); left--);
  },
  flush: ({ keyspace, db }, { ttl }) => keyspace.flush([db], ttl),
  snapshot: ({ keyspace }) => new Snapshot(keyspace, { take() {} }).step(),
  drain({ db }, { tag, count }) {
    for (const entry of listed(db, keySlot(slice(tag)), count)) db.remove(entry);
  },
  load({ keyspace }, { tag, count, ttl }) {
    const detached = keyspace.detachedDatabases();
    const batch = new KeyBatch(keyspace.storage);
    for (let i = 0; i < count; i++) {
      batch.add(nameOf(tag, i), keyspace.values.createString(nameOf(tag, i), VALUE, NO_EXPIRY));
      if (batch.isFull || i === count - 1) {
        batch.emptyInto(detached[0], { keys: count, expiring: 0 });
      }
    }
    keyspace.replaceBy(detached, ttl);
  },
};

const step = fc.record({
  action: fc.constantFrom('set', 'set', 'set', ...Object.keys({ ...ofKey, ...ofAll })),
  tag: fc.constantFrom('a', ...TAGS),
  otherTag: fc.constantFrom(...TAGS),
  from: fc.nat(600),
  count: fc.nat(600),
  ttl: fc.boolean(),
  failEvery: fc.option(fc.integer({ min: 2, max: 9 }), { freq: 2 }),
});

test('the index by slot follows every change, also when allocations fail, and leaks nothing', () => {
  fc.assert(
    fc.property(fc.array(step, { maxLength: 20, size: 'max' }), fc.boolean(), (steps, collides) => {
      const world = open();
      const { keyspace, heap, db, clock } = world;
      const { hasher } = keyspace.storage;
      const [hash, allocate] = [hasher.hash.bind(hasher), heap.allocate.bind(heap)];
      if (collides) hasher.hash = (key) => hash(key) & 0x7ff80000;
      let [allocations, failEvery] = [0, null];
      heap.allocate = (bytes) => {
        if (failEvery !== null && ++allocations % failEvery === 0)
          throw new OutOfMemoryError(bytes);
        return allocate(bytes);
      };
      heap.relocate = (ref) => heap.move(ref);
      const walk = new Defragmenter(keyspace);
      for (const next of steps) {
        failEvery = null;
        ofAll[next.action]?.({ ...world, walk }, next);
        failEvery = next.failEvery;
        for (let i = 0; next.action in ofKey && i < next.count; i++) {
          try {
            ofKey[next.action](db, nameOf(next.tag, next.from + i), clock, next);
          } catch (error) {
            if (!(error instanceof OutOfMemoryError)) throw error;
          }
        }
        expectAgreement(db);
      }
      keyspace.snapshot?.cancel(true);
      failEvery = null;
      keyspace.free(db.index, false);
      keyspace.storage.reclaimer.finish();
      expect(heap.used).toBe(0);
    }),
    { numRuns: 40 },
  );
});

test('keys of one tag take about five bytes each, which return as the slot is emptied', () => {
  const { db, heap } = open();
  const plain = new Keyspace({ clock: { now: 0 }, databases: 1, seed: 1 });
  const heads = SLOT_COUNT * 8;
  fill(db, 'a', 30_000);
  fill(plain.databases[0], 'a', 30_000);
  expect(plain.databases[0].index.slots).toBeUndefined();
  expect(heap.used - heads - plain.storage.heap.used).toBeLessThan(5 * db.size);
  expect(db.index.slots.bytes).toBe(heap.used - plain.storage.heap.used);
  while (db.size > 0) for (const entry of listed(db, SLOTS[0], 100)) db.remove(entry);
  expect(heap.used).toBe(heads);
});

test('a scan of a slot meets each lasting key once while the others come and go', () => {
  const { db } = open();
  fill(db, 'a', 500);
  const passing = Array.from({ length: 3000 }, (_, i) => nameOf('a', `x${i}`));
  const met = [];
  let [cursor, round] = [0, 0];
  do {
    const entries = [];
    cursor = db.index.slots.scan(SLOTS[0], cursor, 150, entries);
    met.push(...namesOf(db, entries).filter((name) => !name.includes('x')));
    if (round++ % 2 === 0) for (const key of passing) db.setString(key, VALUE);
    else for (const key of passing) db.remove(db.find(key));
  } while (cursor !== 0);
  expect([met.length, new Set(met).size]).toEqual([500, 500]);
});

test('listing a slot reads no entry of another', () => {
  const { db } = open();
  fill(db, 'a', 5000);
  fill(db, 'b', 3);
  const keyOf = db.entries.keyOf.bind(db.entries);
  let reads = 0;
  db.entries.keyOf = (entry, into) => (reads++, keyOf(entry, into));
  expect([listed(db, SLOTS[1]).length, listed(db, SLOTS[0], 2).length, reads]).toEqual([3, 2, 5]);
});

test('the index cannot begin once there are keys', () => {
  const { db, keyspace } = open();
  fill(db, 'a', 1);
  expect(() => indexSlots(keyspace)).toThrow('holds keys already');
});
