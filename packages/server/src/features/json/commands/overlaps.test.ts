/** Matches may repeat, or lie inside each other. The model changes its own objects one after another. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { embed } from '../../../../test/embedded.ts';

const LONG = 'x'.repeat(700);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(0, 1, 7, true, null, 's', LONG),
    tie('array'),
    tie('array'),
    fc.dictionary(fc.constantFrom('a', 'b'), tie('value'), { noNullPrototype: true }),
  ),
  array: fc.array(tie('value'), { maxLength: 4 }),
}));

const isContainer = (value) => typeof value === 'object' && value !== null;
const children = (value) =>
  isContainer(value) ? Object.keys(value).map((key) => [value, key]) : [];
const descendants = (value) => [
  ...children(value),
  ...children(value).flatMap(([, key]) => descendants(value[key])),
];
const elements = (array, ...indexes) =>
  indexes.filter((index) => index < array.length).map((index) => [array, String(index)]);

/** The places that each path selects, as holder and key. */
const PATHS = {
  '$..*': descendants,
  '$[0,1,0,0]': (root) => elements(root, 0, 1, 0, 0),
  '$..[1,0,1]': (root) =>
    [root, ...descendants(root).map(([holder, key]) => holder[key])]
      .filter(Array.isArray)
      .flatMap((array) => elements(array, 1, 0, 1)),
};

const GONE = Symbol('gone');
const swept = (value) => {
  if (!isContainer(value)) return value;
  const kept = Object.entries(value).filter(([, item]) => item !== GONE);
  const entries = kept.map(([key, item]) => [key, swept(item)]);
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
};
const nearest = (index, { length }) =>
  Math.max(0, Math.min(length - 1, index < 0 ? length + index : index));

/** Each gives what takes a value's place. */
const ON_PLACES = {
  SET: [['[5]'], () => [5]],
  DEL: [[], () => GONE],
  NUMINCRBY: [[2], (old) => (typeof old === 'number' ? old + 2 : old)],
  TOGGLE: [[], (old) => (typeof old === 'boolean' ? !old : old)],
  STRAPPEND: [['"t"'], (old) => (typeof old === 'string' ? `${old}t` : old)],
  CLEAR: [
    [],
    (old) => (typeof old === 'number' ? 0 : isContainer(old) ? new old.constructor() : old),
  ],
};

/** Each gives the arguments for two indexes, and the change to an array. */
const ON_ARRAYS = {
  ARRAPPEND: () => [[8, 9], (array) => array.push(8, 9)],
  ARRINSERT: () => [[0, 8], (array) => array.unshift(8)],
  ARRPOP: (index) => [[index], (array) => array.splice(nearest(index, array), 1)],
  ARRTRIM: (start, stop) => [
    [start, stop],
    (array) => {
      const kept = array.slice(start, nearest(stop, array) + 1);
      array.splice(0, Infinity, ...kept);
    },
  ],
};

test('an edit of overlapping matches is the same as one edit after another', async () => {
  const { call } = await embed();
  const index = fc.integer({ min: -4, max: 4 });
  const property = fc.property(
    fc.array(value, { minLength: 2, maxLength: 4 }),
    fc.constantFrom(...Object.keys(PATHS)),
    fc.constantFrom(...Object.keys(ON_PLACES), ...Object.keys(ON_ARRAYS), 'ARRPOP', 'ARRTRIM'),
    fc.tuple(index, index),
    (document, path, name, indexes) => {
      const text = JSON.stringify(document);
      const model = JSON.parse(text);
      const places = PATHS[path](model);
      const [args, change] = ON_PLACES[name] ?? ON_ARRAYS[name](...indexes);
      if (name in ON_PLACES) for (const [holder, key] of places) holder[key] = change(holder[key]);
      else
        places
          .map(([holder, key]) => holder[key])
          .filter(Array.isArray)
          .forEach(change);

      call('JSON.SET', 'k', '$', text);
      call(`JSON.${name}`, 'k', path, ...args);
      const left = swept(model);
      expect(call('JSON.GET', 'k')).toBe(left.length === 0 ? null : JSON.stringify(left));
    },
  );
  fc.assert(property, { seed: 19, numRuns: 600 });
});
