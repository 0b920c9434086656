// The addons on Bun and Deno, which have no libuv. Each is used if it is on the PATH.
import { execFile, execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { addonFile } from './native/addon-file.js';
import { describeProcess } from './native/process.js';
import { isInstalled, RUNTIMES, runScenario } from './native/run-scenario.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));
const best = process.platform === 'linux' ? 'epoll' : 'kqueue';

describe.runIf(existsSync(addonFile(best)))('the addons', () => {
  test('know Node, where they wait through libuv', async () => {
    expect(await runScenario(addonFile(best), 'runtime')).toEqual(['on Node: true']);
  });

  test.runIf(process.platform === 'linux')('load where libuv is missing', () => {
    for (const name of ['epoll', 'poll', 'select'] as const) {
      const symbols = execFileSync('nm', ['-D', addonFile(name)], { encoding: 'utf8' });
      expect(symbols).toContain('w uv_close');
      expect(symbols).not.toContain('U uv_');
    }
  });

  describe.each(['bun', 'deno'] as const)('on %s', (runtime) => {
    if (!isInstalled(runtime)) return void test.skip(`${runtime} is not on the PATH`);

    test('keep the contract', { timeout: 120_000 }, async () => {
      const [command, ...flags] = RUNTIMES[runtime];
      const suites = [best, 'poll', 'select'].map((name) => `packages/ae-backend-${name}/test`);
      const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--maxWorkers=1', '--reporter=json'];
      const inProcess = '--testNamePattern=^(?!.*in a process of its own)';
      const { stdout } = await promisify(execFile)(
        command!,
        [...flags, ...vitest, inProcess, ...suites],
        { cwd: root, timeout: 110_000, killSignal: 'SIGKILL' },
      ).catch((error) => (error.stdout ? error : Promise.reject(error)));
      const { testResults, numPassedTests, success } = JSON.parse(stdout);
      const tests = testResults.flatMap((file) => file.assertionResults);
      expect(tests.filter(({ status }) => status === 'failed')).toEqual([]);
      expect(success).toBe(true);
      expect(numPassedTests).toBeGreaterThan(150);
    });

    describe(best, () => describeProcess(best, runtime));
  });
});
