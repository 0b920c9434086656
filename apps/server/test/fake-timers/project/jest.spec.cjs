/* global jest, test */
const suite = require('./suite.cjs');

const TIMERS = ['Timeout', 'Interval', 'Immediate'].flatMap((of) => [`set${of}`, `clear${of}`]);

suite(test, (onlyDate) => {
  jest.useFakeTimers({ doNotFake: ['nextTick', ...(onlyDate ? TIMERS : [])] });
  return { advance: (ms) => jest.advanceTimersByTime(ms), undo: () => jest.useRealTimers() };
});
