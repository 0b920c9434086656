import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice, text } from '../../../test/slices.ts';
import { OutOfMemoryError } from '../../errors.ts';
import { Storage } from '../../storage.ts';
import { DEFAULT_LIMITS } from '../../limits.ts';
import { Lists } from './lists.ts';

/** Lists on a heap that counts allocations, and refuses all beyond `budget.left`. */
function setUp(fill = -2) {
  const storage = new Storage({ limits: { ...DEFAULT_LIMITS, listMaxListpackSize: fill } });
  const { heap } = storage;
  const budget = { left: Infinity, bytes: 0 };
  const allocate = heap.allocate.bind(heap);
  heap.allocate = (bytes) => {
    if (budget.left-- <= 0) throw new OutOfMemoryError(bytes);
    budget.bytes += bytes;
    return allocate(bytes);
  };
  const lists = new Lists(storage);
  return { storage, heap, budget, lists };
}

function contents(lists, list) {
  const found = [];
  lists.forEach(list, (element) => found.push(text(element)));
  return found;
}

const shortElement = fc.constantFrom('', 'a', 'b', '7', '-5000', '\xff', 'abcdefghij');
const element = fc.oneof(
  { weight: 6, arbitrary: shortElement },
  { weight: 2, arbitrary: fc.constantFrom(254, 255, 256, 1500).map((n) => 'xy'.padEnd(n, '\xff')) },
  { weight: 1, arbitrary: fc.constantFrom(4090, 9000).map((n) => 'z'.repeat(n)) },
);

const stepOf = (each) =>
  fc.record({
    kind: fc.constantFrom(...'push push push insert insert set drop remove rotate copy'.split(' ')),
    elements: fc.array(each, { minLength: 1, maxLength: 8 }),
    end: fc.constantFrom('left', 'right'),
    number: fc.nat(1000),
    allocations: fc.constantFrom(0, 1, 2, ...Array(7).fill(Infinity)),
  });

/** Applies a step to the list, and then, unless that threw, to the model. */
function apply(lists, held, model, { kind, elements, end, number }) {
  const [value] = elements;
  const index = number % model.length;
  const left = end === 'left';
  if (model.length > 0 && (kind === 'insert' || kind === 'set')) {
    held.list = lists.anticipate(held.list, slice(value));
  }
  const { list } = held;
  if (kind === 'push' || model.length === 0) {
    held.list = lists.pushAll(list, end, elements.map(slice), 0, elements.length);
    for (const each of elements) model[left ? 'unshift' : 'push'](each);
  } else if (kind === 'insert') {
    expect(lists.insertBeside(list, slice(model[index]), end, slice(value))).toBe(true);
    model.splice(model.indexOf(model[index]) + (left ? 0 : 1), 0, value);
  } else if (kind === 'set') {
    lists.set(list, index, slice(value));
    model[index] = value;
  } else if (kind === 'drop') {
    lists.drop(list, end, index + 1);
    model.splice(left ? 0 : -index - 1, index + 1);
  } else if (kind === 'remove') {
    const limit = number % 4 || Infinity;
    const places = model.flatMap((each, i) => (each === value ? [i] : []));
    const gone = left ? places.slice(0, limit) : places.slice(-limit);
    expect(lists.removeEqual(list, slice(value), limit, end)).toBe(gone.length);
    for (const place of gone.reverse()) model.splice(place, 1);
  } else if (kind === 'rotate') {
    held.list = lists.rotate(list, end);
    if (left) model.push(model.shift());
    else model.unshift(model.pop());
  } else {
    const copy = lists.copy(list);
    expect(contents(lists, copy)).toEqual(model);
    expect(lists.encodingOf(copy)).toBe(lists.encodingOf(list));
    expect(lists.blockCount(copy)).toBe(lists.blockCount(list));
    lists.free(copy);
  }
}

test('a list behaves as an array, also when memory runs out, and gives all memory back', () => {
  const fills = fc.constantFrom(-2, -1, 0, 1, 2, 5, 16);
  const thresholds = fc.constantFrom(1, 100, 2 ** 30, 2 ** 30);
  const steps = fc
    .constantFrom(element, shortElement)
    .chain((each) => fc.array(stepOf(each), { maxLength: 60, size: 'max' }));
  fc.assert(
    fc.property(fills, thresholds, steps, (fill, threshold, sequence) => {
      const { heap, budget, lists } = setUp(fill);
      const held = { list: lists.create() };
      lists.plainThreshold = threshold;
      const model = [];
      for (const next of sequence) {
        budget.left = next.allocations;
        try {
          apply(lists, held, model, next);
        } catch (error) {
          if (!(error instanceof OutOfMemoryError)) throw error;
        }
        const { list } = held;
        expect(contents(lists, list)).toEqual(model);
        expect(lists.memoryOf(list, 0)).toBe(heap.used);
        if (model.length === 0) continue;
        const index = next.number % model.length;
        const cursor = lists.seek(list, index + 1);
        const backward = Array.from({ length: index + 1 }, () => text(cursor.previous()));
        expect(backward.reverse()).toEqual(model.slice(0, index + 1));
        if (fill > 0) expect(lists.blockCount(list) * fill).toBeGreaterThanOrEqual(model.length);
      }
      lists.free(held.list);
      expect(heap.used).toBe(0);
    }),
    { seed: 3, numRuns: 200 },
  );
});

test('a list is a quicklist beyond the limit, and a listpack again at half of it', () => {
  const { lists } = setUp(6);
  let list = lists.create();
  const encodings = [];
  for (let i = 0; i < 7; i++) {
    list = lists.push(list, 'right', slice('a'));
    encodings.push(lists.encodingOf(list)[0]);
  }
  for (let i = 0; i < 5; i++) {
    lists.drop(list, 'right', 1);
    encodings.push(lists.encodingOf(list)[0]);
  }
  expect(encodings.join('')).toBe('llllllq' + 'qqqll');
});

test('an element at the plain threshold has a block of its own', () => {
  const { lists } = setUp(4);
  let list = lists.create();
  lists.plainThreshold = 3;
  for (const each of 'a b c d e big f g'.split(' ')) list = lists.push(list, 'right', slice(each));
  expect(lists.blockCount(list)).toBe(4);
});

test('pushes next to a huge element do not move it', () => {
  const { budget, lists } = setUp();
  let list = lists.create();
  list = lists.push(list, 'left', slice('x'.repeat(1_000_000)));
  budget.bytes = 0;
  for (let i = 0; i < 100; i++) list = lists.push(list, i % 2 ? 'left' : 'right', slice('small'));
  expect(budget.bytes).toBeLessThan(10_000);
});

test.each([
  ['at alternate ends', (lists, list, i) => lists.push(list, i % 2 ? 'left' : 'right', slice('a'))],
  ['through a queue', (lists, list) => lists.rotate(list, 'left')],
])('pushes %s move a bounded number of bytes each', (_, act) => {
  const { budget, lists } = setUp(-5);
  let list = lists.create();
  for (let i = 0; i < 5000; i++) list = lists.push(list, 'right', slice('a'));
  budget.bytes = 0;
  for (let i = 0; i < 20_000; i++) list = act(lists, list, i);
  expect(budget.bytes / 20_000).toBeLessThan(60);
});

test('a long list is freed in steps', () => {
  const { storage, heap, lists } = setUp(1);
  let list = lists.create();
  for (let i = 0; i < 2000; i++) list = lists.push(list, 'right', slice('a'));
  const whole = heap.used;
  lists.free(list);
  expect(heap.used).toBeGreaterThan(whole / 2);
  storage.reclaimer.finish();
  expect(heap.used).toBe(0);
});

test('a short list is one block of just its size', () => {
  const { heap, lists } = setUp();
  const elements = Array.from({ length: 10 }, (_, i) => slice(`page-${i}`));
  const list = lists.pushAll(lists.create(), 'right', elements, 0, 10);
  expect(heap.used).toBe(8 + 10 * 8);
  expect(lists.someShared(list, 6, (each) => text(each) === 'page-9')).toBe(true);
  expect(lists.someShared(list, 7, () => true)).toBe(false);
  expect(lists.encodingOf(lists.unpack(list))).toBe('quicklist');
});
