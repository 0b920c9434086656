import fc from 'fast-check';
import { expect, test } from 'vitest';
import { IdTable } from './id-table.ts';

test('the table agrees with a Map, and its ids rise', () => {
  const step = fc.oneof(fc.constant('add'), fc.nat(150));
  fc.assert(
    fc.property(fc.array(step, { maxLength: 400, size: 'max' }), (steps) => {
      const table = new IdTable();
      const model = new Map();
      let last = 0;
      for (const step of steps) {
        if (step === 'add') {
          const item = { id: table.nextId() };
          expect(item.id).toBeGreaterThan(last);
          last = item.id;
          table.add(item);
          model.set(item.id, item);
        } else {
          expect(table.delete(step)).toBe(model.get(step));
          model.delete(step);
        }
      }
      expect(table.ids()).toEqual([...model.keys()]);
      for (const [id, item] of model) expect(table.get(id)).toBe(item);
    }),
  );
});

const NOT_IDS = [1.5, '1', NaN, -7, 2 ** 32 + 1, undefined, 1n, Symbol('1'), Object.create(null)];

test.each(NOT_IDS)('%o is not the id 1', (id) => {
  const table = new IdTable();
  table.add({ id: table.nextId() });
  expect(table.get(id)).toBeUndefined();
});

test.each([2 ** 31, 2 ** 32])('ids go on past %i', (limit) => {
  const table = new IdTable();
  table.lastId = limit - 20;
  const items = Array.from({ length: 40 }, () => {
    const item = { id: table.nextId() };
    table.add(item);
    return item;
  });
  expect(table.ids()).toEqual(items.map((_, i) => limit - 19 + i));
  for (const item of items) expect(table.delete(item.id)).toBe(item);
});
