/* global Deno */
import { createRequire } from 'node:module';
import { backends, failsOver, keepsTime, servesInWorker } from './embedded-checks.mjs';

// Jest's fake timers replace all that Deno's FakeTime does, and `performance` too.
let require = createRequire(import.meta.url);
for (const name of ['jest', '@jest/core', 'jest-runtime', '@jest/fake-timers']) {
  require = createRequire(require.resolve(name));
}
const { install } = require('@sinonjs/fake-timers');

let clock;
const fakes = {
  install: () => (clock = install({ toNotFake: ['nextTick', 'queueMicrotask'] })),
  advance: (ms) => clock.tick(ms),
  remove: () => clock.uninstall(),
};

const strict = { sanitizeOps: true, sanitizeResources: true };
for (const backend of backends) {
  Deno.test(`fake timers, ${backend}`, strict, () => keepsTime(backend, fakes));
  Deno.test(`a worker, ${backend}`, () => servesInWorker(backend));
  Deno.test(`a cluster, ${backend}`, strict, () => failsOver(backend, fakes));
}
