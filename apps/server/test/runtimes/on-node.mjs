import { mock, test } from 'node:test';
import { backends, failsOver, keepsTime, servesInWorker } from './embedded-checks.mjs';

const fakes = {
  install: () => mock.timers.enable(),
  advance: (ms) => mock.timers.tick(ms),
  remove: () => mock.timers.reset(),
};

for (const backend of backends) {
  test(`fake timers, ${backend}`, () => keepsTime(backend, fakes));
  test(`a worker, ${backend}`, () => servesInWorker(backend));
  test(`a cluster, ${backend}`, () => failsOver(backend, fakes));
}
