import { spawnSync } from 'node:child_process';

/** How each of the other runtimes starts a program, and a file of tests. */
const RUNTIMES = {
  bun: { run: ['bun'], runTests: ['bun', 'test'] },
  deno: {
    run: ['deno', 'run', '--no-lock', '-A'],
    runTests: ['deno', 'test', '--no-lock', '--no-check', '-A'],
  },
};

export const env = { ...process.env, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };

export const runtimes = Object.entries(RUNTIMES).map(([name, commands]) => ({
  name,
  absent: spawnSync(name, ['--version'], { env }).status !== 0,
  ...commands,
}));
