import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { launch } from '../running-binary.ts';
import { env, runtimes } from './installed.ts';

const node = { name: 'node', absent: false, runTests: [process.execPath] };

test.for([node, ...runtimes])(
  "a server keeps time under fake timers, serves in a worker and fails over, in $name's test runner",
  async ({ name, absent, runTests }, { skip }) => {
    skip(absent);
    const file = fileURLToPath(new URL(`on-${name}.mjs`, import.meta.url));
    const { status, stdout, stderr } = await launch([...runTests, file], { env }).ended;
    expect(status, stdout + stderr).toBe(0);
    expect(stdout + stderr).toMatch(/6 pass|pass 6/);
  },
);
