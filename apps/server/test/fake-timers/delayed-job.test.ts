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

/** Those of `project/suite.cjs`, each of which runs a BullMQ job that is delayed by an hour. */
const TESTS = 4;

let project;

beforeAll(() => {
  project = realpathSync(mkdtempSync(join(tmpdir(), 'tiny-redis-project-')));
  cpSync(pathOf('project'), project, { recursive: true });
  for (const part of ['package.json', 'dist', 'prebuilds']) {
    const installed = join(project, 'node_modules/tiny-redis-server', part);
    cpSync(pathOf(`../../${part}`), installed, { recursive: true });
  }
  for (const name of ['bullmq', 'vitest']) {
    symlinkSync(tool(name), join(project, 'node_modules', name), 'junction');
  }
});

afterAll(() => removeDirectory(project));

/** Rejects unless the program ends by itself, with success. */
async function node(...args) {
  const options = { cwd: project, env: { PATH: process.env.PATH }, timeout: 40_000 };
  try {
    return (await promisify(execFile)(process.execPath, args, options)).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

test("the clock follows Vitest's timers", async () => {
  const report = await node(tool('vitest/vitest.mjs'), 'run', 'vitest.spec', '--reporter=json');
  expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: TESTS });
});

test("the clock follows Jest's timers", async () => {
  const config = JSON.stringify({
    testRegex: 'jest\\.spec\\.cjs$',
    cacheDirectory: join(project, 'node_modules/.cache'),
    transform: {},
    watchman: false,
  });
  const report = await node(tool('jest/bin/jest.js'), '--json', '--config', config);
  expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: TESTS });
});

test("the clock follows node:test's timers", async () => {
  const report = await node('--test-reporter=tap', 'node.spec.mjs');
  expect(report.match(/^ok \d+/gm)).toHaveLength(TESTS);
});
