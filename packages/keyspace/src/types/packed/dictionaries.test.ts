import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice, text } from '../../../test/slices.ts';
import { OutOfMemoryError } from '../../errors.ts';
import { NO_REF } from '../../memory/address.ts';
import { Storage } from '../../storage.ts';
import { Hashes } from '../hash/hashes.ts';
import { DEFAULT_LIMITS } from '../../limits.ts';
import { differenceOf, intersectionOf, unionOf } from '../set/algebra.ts';
import { Sets } from '../set/sets.ts';

const RUNS = { seed: 3, numRuns: 120 };

/** A heap on which `attempt` makes a chosen allocation fail. */
function openStorage(entries = 512, length = 64) {
  const limits = {
    ...DEFAULT_LIMITS,
    hashMaxListpackEntries: entries,
    hashMaxListpackValue: length,
    setMaxIntsetEntries: entries * 2,
    setMaxListpackEntries: entries,
    setMaxListpackValue: length,
  };
  const storage = new Storage({ limits, seed: 1 });
  const allocate = storage.heap.allocate.bind(storage.heap);
  let untilFailure = -1;
  storage.heap.allocate = (bytes) => {
    if (untilFailure-- === 0) throw new OutOfMemoryError(bytes);
    return allocate(bytes);
  };
  /** Returns undefined if the action ran out of memory. */
  function attempt(failing, action) {
    untilFailure = failing;
    try {
      return action();
    } catch (error) {
      if (error instanceof OutOfMemoryError) return undefined;
      throw error;
    } finally {
      untilFailure = -1;
    }
  }
  function usedAtRest() {
    storage.reclaimer.finish();
    return storage.heap.used;
  }
  return { storage, attempt, usedAtRest };
}

function collect(walk) {
  const items = [];
  walk((name, value) => items.push([text(name), text(value)]));
  return items;
}

const itemsOf = (store, handle) => collect((visit) => store.forEach(handle, visit));
const namesOf = (store, handle) => itemsOf(store, handle).map(([name]) => name);
const ascending = (names) => names.toSorted((a, b) => (BigInt(a) < BigInt(b) ? -1 : 1));

const edges = [15n, 23n, 31n, 53n, 63n].flatMap((bits) => [2n ** bits - 1n, -(2n ** bits)]);
const integer = fc.oneof(
  { weight: 6, arbitrary: fc.integer({ min: -30, max: 30 }).map(String) },
  fc
    .constantFrom(...edges, 2n ** 15n, 2n ** 23n, -(2n ** 23n) - 1n, 2n ** 31n, 2n ** 53n)
    .map(String),
);
const long = fc.constantFrom(64, 65, 254, 255, 256, 1025).map((length) => '\xff'.repeat(length));
const word = fc.oneof(
  { weight: 20, arbitrary: integer },
  { weight: 5, arbitrary: fc.constantFrom('', 'a', '\0', '007', '-0', String(2n ** 63n)) },
  long,
);
const isInteger = (name) => /^(0|-?[1-9]\d*)$/.test(name) && BigInt(name) < 2n ** 63n;
const failing = fc.oneof({ weight: 4, arbitrary: fc.constant(-1) }, fc.nat(2), fc.nat(40));
const thresholds = fc.tuple(fc.constantFrom(0, 4, 30, 512), fc.constantFrom(4, 64, 2000));
const stepsOf = (name) =>
  fc.array(fc.record({ remove: fc.nat(3).map((n) => n === 0), name, value: word, failing }), {
    maxLength: 120,
    size: 'max',
  });

test('a hash agrees with a Map across encodings and failed allocations, and leaks nothing', () => {
  fc.assert(
    fc.property(thresholds, stepsOf(word), ([entries, length], steps) => {
      const { storage, attempt, usedAtRest } = openStorage(entries, length);
      const hashes = new Hashes(storage);
      const model = new Map();
      let hash = NO_REF;
      let encoding = 'listpack';
      for (const { remove, name, value, failing } of steps) {
        const next = attempt(failing, () => {
          if (hash === NO_REF) return remove ? undefined : hashes.create(slice(name), slice(value));
          return remove
            ? hashes.remove(hash, slice(name))
            : hashes.set(hash, slice(name), slice(value));
        });
        if (next !== undefined && remove) model.delete(name);
        if (next !== undefined && !remove) {
          model.set(name, value);
          const longest = Math.max(name.length, value.length);
          if (model.size > entries || longest > length) encoding = 'hashtable';
        }
        hash = next ?? hash;
        if (hash === NO_REF) continue;
        const found = hashes.get(hash, slice(name));
        expect([hashes.sizeOf(hash), hashes.encodingOf(hash), found && text(found)]).toEqual([
          model.size,
          encoding,
          model.get(name),
        ]);
      }
      if (hash !== NO_REF) {
        const copy = attempt(steps.at(-1).failing, () => hashes.copy(hash)) ?? hashes.copy(hash);
        hashes.free(hash);
        const items = itemsOf(hashes, copy);
        if (encoding === 'listpack') expect(items).toEqual([...model]);
        else expect(items.sort()).toEqual([...model].sort());
        expect(hashes.memoryOf(copy, 0)).toBe(usedAtRest());
        hashes.free(copy);
      }
      expect(usedAtRest()).toBe(0);
    }),
    RUNS,
  );
});

test('a set agrees with a Set across encodings and failed allocations, and leaks nothing', () => {
  const anySteps = fc.oneof(stepsOf(word), stepsOf(integer));
  fc.assert(
    fc.property(thresholds, anySteps, ([entries, length], steps) => {
      const { storage, attempt, usedAtRest } = openStorage(entries, length);
      const sets = new Sets(storage);
      let model = [];
      let set = sets.createEmpty('intset');
      let encoding = 'intset';
      for (const { remove, name, failing } of steps) {
        const next = attempt(failing, () => sets[remove ? 'remove' : 'add'](set, slice(name)));
        set = next ?? set;
        if (remove) {
          model = model.filter((member) => member !== name);
        } else if (next !== undefined && !model.includes(name)) {
          model.push(name);
          if (encoding === 'intset' && isInteger(name)) {
            model = ascending(model);
            if (model.length > entries * 2) encoding = 'hashtable';
          } else if (encoding !== 'hashtable') {
            const fits = model.length <= entries && model.every((each) => each.length <= length);
            encoding = fits ? 'listpack' : 'hashtable';
          }
        }
        expect([sets.sizeOf(set), sets.encodingOf(set), sets.has(set, slice(name))]).toEqual([
          model.length,
          encoding,
          model.includes(name),
        ]);
      }
      if (encoding === 'hashtable') expect(namesOf(sets, set).sort()).toEqual(model.toSorted());
      else expect(namesOf(sets, set)).toEqual(model);
      for (let left = model.length; left > 0; left--) set = sets.remove(set, sets.pick(set));
      expect(sets.sizeOf(set)).toBe(0);
      expect(usedAtRest()).toBeLessThan(200);
      sets.free(set);
      expect(usedAtRest()).toBe(0);
    }),
    RUNS,
  );
});

test('unions, intersections and differences are right, and leak nothing when they fail', () => {
  const members = fc
    .constantFrom(word, integer)
    .chain((name) => fc.array(name, { maxLength: 60, size: 'max' }));
  const operands = fc.array(members, { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(thresholds, operands, failing, ([entries, length], models, failing) => {
      const { storage, attempt, usedAtRest } = openStorage(entries, length);
      const sets = new Sets(storage);
      const add = (set, name) =>
        set === NO_REF ? sets.create(slice(name)) : sets.add(set, slice(name));
      const handles = models.map((model) => model.reduce(add, NO_REF));
      const used = usedAtRest();
      const [first, ...others] = models;
      for (const [operation, expected] of [
        [unionOf, models.flat()],
        [intersectionOf, first.filter((name) => others.every((other) => other.includes(name)))],
        [differenceOf, first.filter((name) => !others.flat().includes(name))],
      ]) {
        const result = attempt(failing, () => operation(sets, handles)) ?? operation(sets, handles);
        expect(namesOf(sets, result).sort()).toEqual([...new Set(expected)].sort());
        sets.free(result);
        expect(usedAtRest()).toBe(used);
      }
    }),
    RUNS,
  );
});

function setOf(sets, size, prefix) {
  let set = sets.create(slice(`${prefix}0`));
  for (let i = 1; i < size; i++) set = sets.add(set, slice(`${prefix}${i}`));
  return set;
}

test.each([
  ['intset', '', 512],
  ['listpack', 'm', 512],
  ['hashtable', 'm', 0],
])('random picks from a %s favour no member', (encoding, prefix, entries) => {
  const sets = new Sets(openStorage(entries).storage);
  const set = setOf(sets, 40, prefix);
  expect(sets.encodingOf(set)).toBe(encoding);
  const sampleOf = (count) => () => {
    const names = collect((visit) => sets.sample(set, count, visit)).map(([name]) => name);
    expect(new Set(names).size).toBe(count);
    return names;
  };
  for (const pickSome of [
    () => [text(sets.pick(set))],
    () => collect((visit) => sets.draw(set, 50, visit)).map(([name]) => name),
    sampleOf(8),
    sampleOf(25),
  ]) {
    const picks = [];
    while (picks.length < 8000) picks.push(...pickSome());
    const counts = namesOf(sets, set).map((name) => picks.filter((pick) => pick === name).length);
    expect(Math.min(...counts)).toBeGreaterThan(140);
    expect(Math.max(...counts)).toBeLessThan(260);
  }
});

test('a scan meets every lasting member while the set shrinks', () => {
  const sets = new Sets(openStorage().storage);
  const set = setOf(sets, 5000, 'm');
  const seen = new Set();
  let size = 5000;
  let cursor = 0;
  do {
    const { next, walk } = sets.scan(set, cursor, 20);
    walk((member) => seen.add(text(member)));
    for (let i = 0; i < 100 && size > 200; i++) sets.remove(set, slice(`m${--size}`));
    cursor = next;
  } while (cursor !== 0);
  expect(size).toBe(200);
  expect(namesOf(sets, set).filter((name) => !seen.has(name))).toEqual([]);
});

test('a large set is freed in steps', () => {
  const { storage, usedAtRest } = openStorage();
  const sets = new Sets(storage);
  const set = setOf(sets, 10_000, 'm');
  const used = storage.heap.used;
  sets.free(set);
  expect(storage.heap.used).toBeGreaterThan(used * 0.8);
  expect(usedAtRest()).toBe(0);
});

test('a few fields with one long value take little more than their bytes', () => {
  const hashes = new Hashes(openStorage().storage);
  let job = hashes.create(slice('data'), slice('x'.repeat(300)));
  for (let i = 0; i < 8; i++) job = hashes.set(job, slice(`field${i}`), slice('1234'));
  expect(hashes.encodingOf(job)).toBe('hashtable');
  expect(hashes.memoryOf(job, 0)).toBeLessThan(384 * 1.1);
});
