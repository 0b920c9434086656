import { expect, test } from 'vitest';
import type { BackendName } from '../../src/index.js';
import { addonFile } from './addon-file.js';
import { EXHAUSTION, runScenario, type Runtime } from './run-scenario.js';

export function describeProcess(name: BackendName, runtime: Runtime = 'node') {
  const run = (scenario: string, descriptorLimit?: number) =>
    runScenario(addonFile(name), scenario, { runtime, descriptorLimit });

  test('process.exit ends a wait', async () => {
    expect(await run('exit')).toEqual(['exiting']);
  });

  test('a wait keeps the process alive, and nothing else does', async () => {
    expect(await run('lifetime')).toEqual(['woken', 'microtask']);
  });

  test('after unref, a wait still wakes, but lets the process end', async () => {
    expect(await run('unreferenced')).toEqual(['woken']);
  });

  test('what wake throws is an uncaught exception', async () => {
    expect(await run('throwing')).toEqual(['uncaught: from wake', 'microtask', 'woken again']);
  });

  test('out of descriptors, accept drops the connection and the listener goes quiet', async () => {
    expect(await run('exhaustion')).toEqual(EXHAUSTION);
  });

  test('a signal ends a blocking poll', async () => {
    expect(await run('signal')).toEqual(['poll: 0']);
  });

  test('writing to a closed peer raises no SIGPIPE', async () => {
    expect(await run('brokenPipe')).toEqual(['EPIPE', 'batch: -2,-2']);
  });

  test('a worker that ends in any way leaves no descriptor behind', async () => {
    expect(await run('workers')).toEqual(['ports held: 0', 'leaked: 0']);
  });

  test('closed backends leave no descriptor behind, and a lone function stays safe', async () => {
    expect(await run('churn')).toEqual(['leaked: 0', 'EBADF']);
  });

  test('the descriptor limit is never lowered', async () => {
    expect(await run('limit', 200)).toEqual(['200', 'true']);
  });

  test.runIf(name === 'select')('a descriptor past FD_SETSIZE is refused cleanly', async () => {
    expect(await run('highDescriptor', 2048)).toEqual([
      'fd must be an integer from 0 to 1023',
      'ready: 0',
      'second backend: EMFILE',
    ]);
  });
}
