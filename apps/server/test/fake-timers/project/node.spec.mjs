import { mock, test } from 'node:test';
import suite from './suite.cjs';

suite(test, (onlyDate) => {
  mock.timers.enable(onlyDate ? { apis: ['Date'] } : {});
  return { advance: (ms) => mock.timers.tick(ms), undo: () => mock.timers.reset() };
});
