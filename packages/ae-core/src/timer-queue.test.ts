import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TimerQueue } from './timer-queue.ts';
import { DUE, NONE, ORDER, TimerTable } from './timer-table.ts';

const delay = fc.oneof(fc.nat(30), fc.constantFrom(0.25, 1, 65, 129, 2 ** 40, Infinity));
const step = fc.oneof(
  { weight: 5, arbitrary: fc.record({ add: delay, passed: fc.constantFrom(0, 0, 0.25, 3) }) },
  { weight: 1, arbitrary: fc.record({ remove: fc.nat() }) },
  { weight: 1, arbitrary: fc.constant({ remove: 0 }) },
);

test('the queue agrees with a sorted list, ties in order of arrival', () => {
  fc.assert(
    fc.property(fc.array(step, { maxLength: 300, size: 'max' }), (steps) => {
      const table = new TimerTable();
      const queue = new TimerQueue(table);
      const model = [];
      const spare = [];
      let now = 0;
      steps.forEach((step, order) => {
        if ('add' in step) {
          now += step.passed;
          const item = { id: spare.pop() ?? table.add(() => 0), due: now + step.add, order };
          table.cells[table.rowOf(item.id) + DUE] = item.due;
          table.cells[table.rowOf(item.id) + ORDER] = order;
          queue.add(item.id, step.add);
          expect(queue.has(item.id)).toBe(true);
          model.push(item);
          model.sort((a, b) => a.due - b.due || a.order - b.order);
        } else if (model.length > 0) {
          const [item] = model.splice(step.remove % model.length, 1);
          queue.remove(item.id);
          expect(queue.has(item.id)).toBe(false);
          if (order % 2 === 0) spare.push(item.id);
          else table.delete(item.id);
        }
        expect(queue.first()).toBe(model[0]?.id ?? NONE);
      });
      for (const item of model) {
        expect(queue.first()).toBe(item.id);
        queue.remove(item.id);
      }
      expect(queue.first()).toBe(NONE);
    }),
  );
});
