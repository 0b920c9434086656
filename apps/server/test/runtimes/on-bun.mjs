import { jest, test } from 'bun:test';
import { backends, failsOver, keepsTime, servesInWorker } from './embedded-checks.mjs';

const fakes = {
  install: () => jest.useFakeTimers({ now: 0 }),
  advance: (ms) => jest.advanceTimersByTime(ms),
  remove: () => jest.useRealTimers(),
};

for (const backend of backends) {
  test(`fake timers, ${backend}`, () => keepsTime(backend, fakes), 20_000);
  test(`a worker, ${backend}`, () => servesInWorker(backend), 20_000);
  test(`a cluster, ${backend}`, () => failsOver(backend, fakes), 60_000);
}
