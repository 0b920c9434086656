// `vitest.mjs`: a setup file. Vitest runs it before each test file, and waits for it.
import { beforeEach } from 'vitest';
import { worker } from './outside.ts';

export { redis, resetBetweenTests } from './preset.ts';

const { preset } = worker;

// After `vi.resetModules()`, a test may import this again.
if (!preset.inTest) {
  await preset.beginFile(process.env, { atOnce: false });
  beforeEach(({ onTestFinished }) => {
    // Unlike an `afterEach`, this runs even if another has failed.
    onTestFinished(() => preset.endTest());
    preset.beginTest();
  });
}
