import { test, vi } from 'vitest';
import suite from './suite.cjs';

suite(test, (onlyDate) => {
  vi.useFakeTimers(onlyDate ? { toFake: ['Date'] } : {});
  return { advance: (ms) => vi.advanceTimersByTime(ms), undo: () => vi.useRealTimers() };
});
