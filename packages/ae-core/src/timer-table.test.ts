import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TimerTable } from './timer-table.ts';

test('the table agrees with a Map, and its ids rise', () => {
  const step = fc.oneof(fc.constant('add'), fc.nat(150));
  fc.assert(
    fc.property(fc.array(step, { maxLength: 400, size: 'max' }), (steps) => {
      const table = new TimerTable();
      const model = new Map();
      let last = 0;
      for (const step of steps) {
        if (step === 'add') {
          const callbacks = [() => 0, () => {}];
          const id = table.add(...callbacks);
          expect(id).toBeGreaterThan(last);
          last = id;
          model.set(id, callbacks);
        } else {
          expect(table.has(step)).toBe(model.has(step));
          if (model.delete(step)) table.delete(step);
        }
      }
      expect(table.ids()).toEqual([...model.keys()]);
      for (const [id, callbacks] of model) {
        expect([table.handlerOf(id), table.finalizerOf(id)]).toEqual(callbacks);
      }
    }),
  );
});

const NOT_IDS = [
  0,
  1.5,
  '1',
  NaN,
  -7,
  2 ** 32 + 1,
  undefined,
  1n,
  Symbol('1'),
  Object.create(null),
];

test.each(NOT_IDS)('%o is not the id 1', (id) => {
  const table = new TimerTable();
  table.add(() => 0);
  expect(table.has(id)).toBe(false);
});

test.each([2 ** 31, 2 ** 32])('ids go on past %i', (limit) => {
  const table = new TimerTable();
  table.lastId = limit - 20;
  const ids = Array.from({ length: 40 }, () => table.add(() => 0));
  expect(ids).toEqual(ids.map((_, i) => limit - 19 + i));
  expect(table.ids()).toEqual(ids);
  for (const id of ids) expect(table.has(id)).toBe(true);
});
