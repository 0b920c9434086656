import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OUTSIDE, TimerHeap } from './timer-heap.ts';

const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ add: fc.integer({ min: 0, max: 30 }) }) },
  { weight: 1, arbitrary: fc.record({ remove: fc.nat() }) },
  { weight: 1, arbitrary: fc.constant({ remove: 0 }) },
);

test('the heap agrees with a sorted list, ties in order of arrival', () => {
  fc.assert(
    fc.property(fc.array(step, { maxLength: 300, size: 'max' }), (steps) => {
      const heap = new TimerHeap();
      const model = [];
      steps.forEach((step, order) => {
        if ('add' in step) {
          const item = { when: step.add / 4, order, index: OUTSIDE };
          heap.add(item, item.when);
          model.push(item);
          model.sort((a, b) => a.when - b.when);
        } else if (model.length > 0) {
          const [item] = model.splice(step.remove % model.length, 1);
          heap.remove(item);
          expect(item.index).toBe(OUTSIDE);
        }
        expect(heap.first()).toBe(model[0]);
      });
      for (const item of model) {
        expect(heap.first()).toBe(item);
        expect(heap.firstTime).toBe(item.when);
        heap.remove(item);
      }
      expect(heap.first()).toBeUndefined();
    }),
  );
});
