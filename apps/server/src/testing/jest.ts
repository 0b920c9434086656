// `jest.cjs`: a file for `setupFilesAfterEnv`. Jest runs it before each test file.
import { worker } from './outside.ts';
import { redis, resetBetweenTests } from './preset.ts';

type Hooks = Record<'beforeAll' | 'beforeEach' | 'afterEach', (hook: () => unknown) => void>;

const { preset } = worker;
const READY = Symbol.for('tiny-redis-server/jest');

function beginFile(): Promise<void> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- Jest itself answers this.
  const { beforeAll, beforeEach, afterEach } = require('@jest/globals') as Hooks;
  if (typeof beforeEach !== 'function') {
    throw new Error('tiny-redis-server/jest belongs in setupFilesAfterEnv, not in setupFiles');
  }
  // Before version 30, Jest loads the test file without waiting for anything.
  const ready = preset.beginFile(process.env, { atOnce: true });
  beforeAll(() => ready);
  beforeEach(() => preset.beginTest());
  afterEach(() => preset.endTest());
  return ready;
}

// On the file's globals, since after `jest.resetModules()` a test may load this again.
const ready = ((globalThis as { [READY]?: Promise<void> })[READY] ??= beginFile());

// Jest 30 waits for a setup file that is a function.
export default Object.assign(() => ready, { redis, resetBetweenTests });
