import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice, text } from '../../../test/slices.ts';
import { emptySlice } from '../../bytes/slice.ts';
import { OutOfMemoryError } from '../../errors.ts';
import { Random } from '../../random.ts';
import { Storage } from '../../storage.ts';
import { DEFAULT_LIMITS } from '../../limits.ts';
import { NO_RANK, SortedSets } from './index.ts';

/** Ways to draw a score: all equal, often equal, ascending, descending, tied as hints, and of all sizes. */
const SCORES = [
  () => 0,
  (random) =>
    [-Infinity, -1e300, -129, -1, 0.5, 127, 128, 32768, 2 ** 31, Infinity][random.below(10)],
  (_, step) => step,
  (_, step) => -step / 4,
  (random) => 1.7e12 + random.below(1e6),
  (random) => random.next() / 7,
  (random) => (random.below(3) - 1) * 2 ** (random.below(400) - 200),
];

/** A sorted set beside a Map that says what it should hold. */
function openRig(seed, limits = {}) {
  const storage = new Storage({ seed, limits: { ...DEFAULT_LIMITS, ...limits } });
  const sets = new SortedSets(storage);
  const random = new Random([seed, 1, 2, 3]);
  const model = new Map();
  const sorted = () =>
    [...model].sort(([a, x], [b, y]) => (x === y ? (a < b ? -1 : 1) : x < y ? -1 : 1));
  const walked = (handle, first, count, reverse) => {
    const found = [];
    sets.walk(handle, first, count, reverse, (member, score) => {
      found.push([text(member), score]);
    });
    return found.join();
  };
  const rig = {
    storage,
    sets,
    random,
    model,
    handle: sets.create(),
    set(member, score) {
      rig.handle = sets.set(rig.handle, slice(member), score);
      if (!Object.is(sets.formerScore, model.get(member) ?? NaN)) expect.fail('former score');
      model.set(member, score);
    },
    remove(member) {
      rig.handle = sets.remove(rig.handle, slice(member));
      model.delete(member);
    },
    pop(highest) {
      const [popped, edge] = [emptySlice(), emptySlice()];
      const expected = sets.readAt(rig.handle, highest ? model.size - 1 : 0, edge);
      const score = sets.peek(rig.handle, highest, popped);
      if (score !== expected || text(popped) !== text(edge)) expect.fail('popped member');
      model.delete(text(popped));
      rig.handle = sets.removePeeked(rig.handle);
    },
    removeRange(first, count) {
      for (const [member] of sorted().slice(first, first + count)) model.delete(member);
      rig.handle = sets.removeRange(rig.handle, first, count);
    },
    check(handle = rig.handle) {
      const items = sorted();
      expect(sets.sizeOf(handle)).toBe(items.length);
      expect(walked(handle, 0, items.length, false)).toBe(items.join());
      expect(sets.rankOf(handle, slice('absent'))).toBe(NO_RANK);
      for (let i = 0; i < Math.min(items.length, 8); i++) {
        const rank = random.below(items.length);
        const [member, score] = items[rank];
        const run = items.slice(rank, rank + 100).reverse();
        const read = emptySlice();
        expect([sets.readAt(handle, rank, read), text(read)]).toEqual([score, member]);
        expect(sets.rankOf(handle, slice(member))).toBe(rank);
        expect(sets.scoreOf(handle, slice(member))).toBe(score);
        expect(walked(handle, rank, run.length, true)).toBe(run.join());
        expect(sets.countBelowScore(handle, score, false)).toBe(
          items.findIndex(([, s]) => s === score),
        );
        expect(sets.countBelowScore(handle, score, true)).toBe(
          items.findLastIndex(([, s]) => s === score) + 1,
        );
        if (items[0][1] !== items.at(-1)[1]) continue;
        expect(sets.countBelowMember(handle, slice(member), false)).toBe(rank);
        expect(sets.countBelowMember(handle, slice(member), true)).toBe(rank + 1);
      }
    },
    close() {
      sets.free(rig.handle);
      storage.reclaimer.finish();
      expect(storage.heap.used).toBe(0);
    },
  };
  return rig;
}

function churn(rig, scoreFor, names, steps) {
  const { random, model } = rig;
  for (let step = 1; step <= steps; step++) {
    const id = random.below(names);
    const member =
      id === 0 ? '' : `${id}\xff`.padEnd(id % 53 === 52 ? 240 + (id % 30) : id % 40, '\0');
    if (random.below(5) === 0) rig.remove(member);
    else if (model.size > 0 && random.below(20) === 0) rig.pop(random.below(2) === 0);
    else rig.set(member, scoreFor(random, step));
  }
  rig.check();
  const first = random.below(model.size);
  rig.removeRange(first, random.below(model.size - first + 1));
  rig.check();
}

test('a set agrees with a model in both encodings, and so do its copies', () => {
  const limits = fc.record({
    zsetMaxListpackEntries: fc.constantFrom(0, 8, 128, 1000),
    zsetMaxListpackValue: fc.constantFrom(20, 64, 1000),
  });
  const property = fc.property(
    fc.integer(),
    limits,
    fc.constantFrom(...SCORES),
    fc.integer({ min: 1, max: 400 }),
    (seed, limit, scoreFor, names) => {
      const rig = openRig(seed, limit);
      for (let round = 0; round < 3; round++) churn(rig, scoreFor, names, names);
      const copy = rig.sets.copy(rig.handle);
      expect(rig.sets.encodingOf(copy)).toBe(rig.sets.encodingOf(rig.handle));
      rig.sets.free(rig.handle);
      rig.handle = rig.sets.compact(copy);
      rig.check();
      rig.close();
    },
  );
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each(SCORES.map((_, index) => index))('a deep tree grows and drains (scores %i)', (index) => {
  const rig = openRig(index);
  for (let round = 0; round < 2; round++) churn(rig, SCORES[index], 20_000, 10_000);
  const members = [...rig.model.keys()];
  for (const [i, member] of members.entries()) {
    rig.remove(member);
    if (i % 2000 === 0) rig.check();
  }
  expect(rig.sets.memoryOf(rig.handle, 0)).toBeLessThan(1000);
  rig.close();
});

test('a failed allocation leaves the set whole and leaks nothing', () => {
  for (let seed = 0; seed < 40; seed++) {
    const rig = openRig(seed, { zsetMaxListpackEntries: 6 });
    const { sets, random, storage } = rig;
    const allocate = storage.heap.allocate.bind(storage.heap);
    let failures = 0;
    storage.heap.allocate = (bytes) => {
      if (random.below(8) === 0) throw new OutOfMemoryError(bytes);
      return allocate(bytes);
    };
    const names = seed < 2 ? 6000 : 12;
    for (let step = 0; step < names + 200; step++) {
      if (random.below(4) === 0) rig.remove(`m${random.below(names)}`);
      try {
        rig.set(`m${random.below(names)}`, random.next());
        if (step % 20 === 0) sets.free(sets.copy(rig.handle));
        if (step % 5 === 0) rig.handle = sets.compact(rig.handle);
      } catch (error) {
        if (!(error instanceof OutOfMemoryError)) throw error;
        failures++;
      }
    }
    expect(failures).toBeGreaterThan(0);
    rig.check();
    rig.removeRange(0, rig.model.size >> 1);
    rig.check();
    rig.close();
  }
});

test('a large set is measured exactly, and freed in steps', () => {
  const rig = openRig(1);
  for (let i = 0; i < 20_000; i++) rig.set(`member:${i}`, i);
  expect(rig.sets.memoryOf(rig.handle, 0)).toBe(rig.storage.heap.used);
  const met = [];
  rig.sets.forEachInScoreRange(rig.handle, 5, 8, (member) => void met.push(text(member)));
  rig.sets.forEachInScoreRange(rig.handle, 100, 200, (_, score) => met.push(score) < 5);
  expect(met).toEqual(['member:5', 'member:6', 'member:7', 100, 101]);
  expect([...rig.sets.dispose(rig.handle)].length).toBeGreaterThan(20);
  expect(rig.storage.heap.used).toBe(0);
});

test('a new score takes no memory, however far it moves a member', () => {
  const rig = openRig(2, { zsetMaxListpackEntries: 0 });
  for (let i = 0; i < 40; i++) rig.set(`m${i}`, i);
  rig.storage.heap.allocate = () => expect.fail('allocated');
  for (let step = 0; step < 300; step++) {
    rig.set(`m${rig.random.below(40)}`, rig.random.below(12));
    if (step % 10 === 0) rig.check();
  }
  rig.close();
});

test.each([0, 2, 3, 5])('a large set is popped from both ends (scores %i)', (index) => {
  const rig = openRig(index);
  const { random } = rig;
  for (let i = 0; i < 5000; i++) rig.set(`m${i}`, SCORES[index](random, i + 1));
  for (let size = 5000; size > 0; size--) {
    rig.pop(random.below(2) === 0);
    if (size % 2200 === 0) rig.check();
  }
  expect(rig.model.size).toBe(0);
  rig.close();
});
