import { OutOfMemoryError } from '@tiny-redis/keyspace/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  childrenOf,
  dice,
  modelOf,
  newStore,
  parse,
  randomName,
  randomValue,
  stringify,
  stringOf,
} from '../../test/model.ts';
import { JsonLimitError, quote, textOf } from '../internal.ts';

const textFor = (value) => parse(stringify(value));
const isContainer = (value) => value instanceof Map || Array.isArray(value);

/** Walks down to some place, by lookups. */
function pick(roll, node, value) {
  const path = [];
  while (isContainer(value) && roll(3) > 0) {
    const keys = [...value.keys()];
    if (keys.length === 0) break;
    expect(node.size).toBe(keys.length);
    const key = keys[[0, keys.length - 1][roll(6)] ?? roll(keys.length)];
    node = value instanceof Map ? node.member(quote(key)) : node.element(key);
    value = value instanceof Map ? value.get(key) : value[key];
    path.push(key);
  }
  return { node, value, path };
}

const newNotes = () => ({ inner: new Map(), added: new Map(), inserted: [] });

function notesAt(notes, path) {
  for (const key of path) {
    if (!notes.inner.has(key)) notes.inner.set(key, newNotes());
    notes = notes.inner.get(key);
  }
  return notes;
}

/** The value that the noted changes make. */
function changed(value, notes) {
  if (notes === undefined) return value;
  if ('replacement' in notes) return notes.replacement;
  const kept = (key, item) =>
    notes.inner.get(key)?.removed ? [] : [changed(item, notes.inner.get(key))];
  if (value instanceof Map) {
    const old = [...value].flatMap(([name, item]) => kept(name, item).map((now) => [name, now]));
    return new Map([...old, ...notes.added]);
  }
  if (!Array.isArray(value)) return value;
  const before = (index) => notes.inserted.flatMap(([at, items]) => (at === index ? items : []));
  return [...value.flatMap((item, i) => [...before(i), ...kept(i, item)]), ...before(value.length)];
}

/** Adds one change to both an edit and the notes. */
function addChange(roll, edit, root, { node, value, path }) {
  const notes = notesAt(root, path);
  const fresh = () => randomValue(roll, [1, 1, 1, 4, 12, 150][roll(6)]);
  const choice = roll(8);
  if (value instanceof Map && choice < 4) {
    for (let left = 1 + roll(2) * roll(40); left > 0; left--) {
      const [name, item] = [randomName(roll), randomValue(roll, 1)];
      edit.set(node, quote(name), textFor(item));
      if (value.has(name)) notesAt(notes, [name]).replacement = item;
      else notes.added.set(name, item);
    }
  } else if (Array.isArray(value) && choice < 4) {
    const index = [0, value.length][roll(4)] ?? roll(value.length + 1);
    const items = [fresh(), ...Array.from({ length: roll(2) * roll(60) }, (_, i) => BigInt(i))];
    edit.insert(node, index, items.map(textFor));
    notes.inserted.push([index, items]);
  } else if (Array.isArray(value) && choice === 4) {
    const from = roll(2) * roll(value.length);
    const to = roll(3) === 0 ? value.length : from + roll(40);
    edit.cut(node, from, to);
    for (let i = from; i < to; i++) notesAt(notes, [i]).removed = true;
  } else if (isContainer(value) && choice < 7) {
    const [keys, share] = [[...value.keys()], 1 + roll(10)];
    for (const [i, child] of childrenOf(node).entries()) {
      if (roll(10) >= share) continue;
      edit.remove(child);
      notesAt(notes, [keys[i]]).removed = true;
    }
  } else if (path.length > 0 && choice === 0) {
    edit.remove(node);
    notes.removed = true;
  } else if (path.length > 0 || !isContainer(value)) {
    edit.replace(node, textFor((notes.replacement = fresh())));
  }
}

/** Makes the heap refuse one allocation, and returns whether `work` came that far. */
function failsAt(heap, allocation, work) {
  const { allocate } = Object.getPrototypeOf(heap);
  heap.allocate = (bytes) => {
    if (allocation-- === 0) throw new OutOfMemoryError(bytes);
    return allocate.call(heap, bytes);
  };
  try {
    work();
    return false;
  } catch (error) {
    if (!(error instanceof OutOfMemoryError)) throw error;
    return true;
  } finally {
    delete heap.allocate;
  }
}

test('overlapping edits agree with a plain model, and one that runs out of memory does nothing', () => {
  const { store, heap, storage } = newStore();
  const run = (seed) => {
    const roll = dice(seed);
    let model = randomValue(roll, [10, 200, 600][roll(3)]);
    let handle = store.create(textFor(model));
    for (let step = 0; step < 30; step++) {
      const notes = newNotes();
      const place = () => pick(roll, store.root(handle), model);
      const failed = failsAt(heap, roll(4) === 0 ? roll(6) ** 2 : -1, () => {
        const choice = roll(10);
        if (choice === 0) {
          const copy = store.copy(handle);
          storage.reclaimer.begin(store.dispose(handle));
          handle = copy;
        } else if (choice < 4) {
          const { node, path } = place();
          const value = randomValue(roll, path.length === 0 ? 400 : 1);
          store.replace(handle, node, textFor((notesAt(notes, path).replacement = value)));
        } else {
          const edit = store.edit(handle);
          for (let left = 1 + roll(2) * roll(8); left > 0; left--)
            addChange(roll, edit, notes, place());
          edit.apply();
        }
      });
      if (!failed) model = changed(model, notes);
      storage.reclaimer.finish();
      for (let cursor = 0; (cursor = store.defragment(handle, cursor)) !== 0;);
      const text = textOf(store.root(handle));
      expect(stringOf(text)).toBe(stringify(model));
      expect([store.lengthOf(handle), store.memoryOf(handle)]).toEqual([text.length, heap.used]);
    }
    expect(stringify(modelOf(store.root(handle)))).toBe(stringify(model));
    storage.reclaimer.begin(store.dispose(handle));
    storage.reclaimer.finish();
    expect(heap.used).toBe(0);
  };
  fc.assert(fc.property(fc.integer(), run), { seed: 19, numRuns: 20, endOnFailure: true });
});

function edited(text, change) {
  const { store } = newStore();
  const handle = store.create(parse(text));
  const edit = store.edit(handle);
  change(edit, store.root(handle));
  edit.apply();
  return stringOf(textOf(store.root(handle)));
}

function merged(target, patch) {
  if (!(patch instanceof Map)) return patch;
  const result = new Map(target instanceof Map ? target : []);
  for (const [name, value] of patch) {
    if (value === null) result.delete(name);
    else result.set(name, merged(result.get(name), value));
  }
  return result;
}

test('a merge agrees with a plain model', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, 1n, [null], 'x'.repeat(900)),
      tie('map'),
      tie('map'),
    ),
    map: fc
      .array(fc.tuple(fc.constantFrom('a', 'b', '1', '"'), tie('value')), { maxLength: 5 })
      .map((members) => new Map(members)),
  }));
  const { store } = newStore();
  const check = (target, patch) => {
    const handle = store.create(textFor(target));
    store.edit(handle).merge(store.root(handle), textFor(patch)).apply();
    expect(stringOf(textOf(store.root(handle)))).toBe(stringify(merged(target, patch)));
  };
  fc.assert(fc.property(value, value, check), { seed: 19, numRuns: 200 });
});

test('a string takes each suffix', () => {
  const twice = (edit, root) =>
    edit.appendString(root.first(), parse('"\\n"')).appendString(root.first(), parse('"é"'));
  expect(edited('["a\\\\"]', twice)).toBe('["a\\\\\\né"]');
});

test('no edit nests 128 deep', () => {
  const nested = (depth) => parse('['.repeat(depth) + ']'.repeat(depth));
  const changes = [
    (depth) => (edit, root) => edit.replace(root.first(), nested(depth)),
    (depth) => (edit, root) => edit.merge(root.first(), nested(depth)),
    (depth) => (edit, root) => edit.set(root, quote('b'), nested(depth)),
    (depth) => (edit, root) => edit.insert(root.first(), 0, [nested(depth - 1)]),
  ];
  for (const change of changes) {
    expect(parse(edited('{"a":[]}', change(126))).depth).toBe(127);
    expect(() => edited('{"a":[]}', change(127))).toThrow('recursion limit exceeded');
  }
});

test('a value that many matches would multiply past the limit is refused before it is copied', () => {
  const long = parse(`"${'x'.repeat(1 << 20)}"`);
  const everywhere = (edit, root) => childrenOf(root).forEach((item) => edit.replace(item, long));
  expect(() => edited(JSON.stringify(Array(600).fill(0)), everywhere)).toThrow(JsonLimitError);
});

test('an object that is used as a queue, and an array that grows at its front, stay compact', () => {
  const { store } = newStore();
  const [object, array] = ['{}', '[]'].map((text) => store.create(parse(text)));
  for (let i = 0; i < 4000; i++) {
    const root = store.root(object);
    const edit = store.edit(object).set(root, quote(`member-${i}`), parse(`${i}`));
    if (i >= 300) edit.remove(root.member(quote(`member-${i - 300}`)));
    edit.apply();
    store
      .edit(array)
      .insert(store.root(array), 0, [parse(`${i}`)])
      .apply();
  }
  expect(store.root(object).size).toBe(300);
  expect(store.root(array).element(3000).number().value).toBe(999);
  expect(store.memoryOf(object)).toBeLessThan(store.lengthOf(object) * 2);
  expect(store.memoryOf(array)).toBeLessThan(store.lengthOf(array) * 1.3);
});
