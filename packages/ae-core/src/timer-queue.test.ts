import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Queued, TimerQueue } from './timer-queue.ts';

const delay = fc.oneof(fc.nat(30), fc.constantFrom(0.25, 1, 65, 129, 2 ** 40, Infinity));
const step = fc.oneof(
  { weight: 5, arbitrary: fc.record({ add: delay, passed: fc.constantFrom(0, 0, 0.25, 3) }) },
  { weight: 1, arbitrary: fc.record({ remove: fc.nat() }) },
  { weight: 1, arbitrary: fc.constant({ remove: 0 }) },
);

test('the queue agrees with a sorted list, ties in order of arrival', () => {
  fc.assert(
    fc.property(fc.array(step, { maxLength: 300, size: 'max' }), (steps) => {
      const queue = new TimerQueue();
      const model = [];
      const spare = [];
      let now = 0;
      steps.forEach((step, order) => {
        if ('add' in step) {
          now += step.passed;
          const item = Object.assign(spare.pop() ?? new Queued(), { due: now + step.add, order });
          queue.add(item, step.add);
          expect(item.isQueued).toBe(true);
          model.push(item);
          model.sort((a, b) => a.due - b.due || a.order - b.order);
        } else if (model.length > 0) {
          const [item] = model.splice(step.remove % model.length, 1);
          queue.remove(item);
          expect(item.isQueued).toBe(false);
          spare.push(item);
        }
        expect(queue.first()).toBe(model[0]);
      });
      for (const item of model) {
        expect(queue.first()).toBe(item);
        queue.remove(item);
      }
      expect(queue.first()).toBeUndefined();
    }),
  );
});
