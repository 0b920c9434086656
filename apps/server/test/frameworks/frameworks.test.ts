import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, realpathSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { removeDirectory } from '../../../../packages/server/test/temporary-files.ts';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const tool = (path) => realpathSync(pathOf(`../../../../node_modules/${path}`));

/** The tests of `project/suite.cjs`, once from an ES module and once from CommonJS. */
const TESTS = 2 * 4;

let project;

beforeAll(() => {
  project = realpathSync(mkdtempSync(join(tmpdir(), 'tiny-redis-project-')));
  cpSync(pathOf('project'), project, { recursive: true });
  // A copy, since runners treat a linked package as the project's own source.
  for (const part of ['package.json', 'dist', 'prebuilds', 'wasm']) {
    const installed = join(project, 'node_modules/tiny-redis-server', part);
    cpSync(pathOf(`../../${part}`), installed, { recursive: true });
  }
  for (const name of ['ioredis', 'vitest']) {
    symlinkSync(tool(name), join(project, 'node_modules', name), 'junction');
  }
});

afterAll(() => removeDirectory(project));

/** Rejects unless the program ends by itself, with success. */
async function node(thread, ...args) {
  const env = { PATH: process.env.PATH, NO_COLOR: '1', EXPECTED_THREAD: thread };
  const options = { cwd: project, env, timeout: 25_000 };
  try {
    return (await promisify(execFile)(process.execPath, args, options)).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

test.each([
  ['main', 'forks'],
  ['worker', 'threads'],
])('Vitest, in a %s thread', async (thread, pool) => {
  const flags = ['--globals', `--pool=${pool}`, '--reporter=json'];
  const report = await node(thread, tool('vitest/vitest.mjs'), 'run', 'vitest.spec', ...flags);
  expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: TESTS });
});

test.each([
  ['main', { maxWorkers: 1 }],
  // Without a memory limit, Jest runs a few quick files in its own thread.
  ['worker', { maxWorkers: 2, workerThreads: true, workerIdleMemoryLimit: '2GB' }],
])('Jest, in a %s thread', async (thread, settings) => {
  const config = JSON.stringify({
    testRegex: 'jest\\.spec\\.[cm]js$',
    moduleFileExtensions: ['js', 'cjs', 'mjs', 'json', 'node'],
    cacheDirectory: join(project, 'node_modules/.cache'),
    transform: {},
    watchman: false,
    ...settings,
  });
  const jest = ['--experimental-vm-modules', tool('jest/bin/jest.js')];
  const report = await node(thread, ...jest, '--json', '--config', config);
  expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: TESTS });
});

/** Each of the files in `project/presets` runs `presets/suite.cjs`, and has one test of its own. */
const PRESET_TESTS = 2 * (13 + 1);

test.each([
  ['threads', '--isolate'],
  ['forks', '--no-isolate'],
  ['vmThreads', '--isolate'],
])("Vitest's preset and vi.mock, with %s and %s", async (pool, isolation) => {
  const flags = [`--pool=${pool}`, isolation, '--config=presets/vitest.mjs', '--reporter=json'];
  const report = await node('', tool('vitest/vitest.mjs'), 'run', ...flags);
  expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: PRESET_TESTS });
});

test.each([
  ['in one process', { detectOpenHandles: true }],
  ['in workers', { maxWorkers: 2, workerIdleMemoryLimit: '2GB' }],
])("Jest's preset and jest.mock, %s", async (_, settings) => {
  const config = JSON.stringify({
    setupFilesAfterEnv: ['tiny-redis-server/jest'],
    testRegex: 'presets.jest-\\w+\\.[cm]js$',
    moduleFileExtensions: ['js', 'cjs', 'mjs', 'json', 'node'],
    cacheDirectory: join(project, 'node_modules/.cache'),
    transform: {},
    watchman: false,
    ...settings,
  });
  const jest = ['--experimental-vm-modules', tool('jest/bin/jest.js')];
  const report = await node('', ...jest, '--json', '--config', config);
  expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: PRESET_TESTS });
  expect(JSON.parse(report).openHandles).toEqual([]);
});

test('mockIoredis, in a process that must end with its clients still open', async () => {
  const report = await node('', '--test-reporter=tap', 'mock-ioredis.mjs');
  expect(report).toMatch(/^# pass 10\n# fail 0\n# cancelled 0$/m);
});

test.each([
  ['main', ['--test', 'node.spec.mjs', 'node.spec.cjs']],
  ['worker', ['in-workers.mjs', './node.spec.mjs', './node.spec.cjs']],
])('node:test, in a %s thread', async (thread, args) => {
  const report = await node(thread, '--test-reporter=tap', ...args);
  expect(report.match(/^\s*ok \d+ - (?!.*\.spec\.)/gm)).toHaveLength(TESTS);
  expect(report).not.toContain('not ok');
});
