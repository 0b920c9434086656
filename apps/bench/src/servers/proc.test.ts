import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cpuSeconds, familyBytes, parseCoreList, residentBytes } from './proc.ts';

// Wine shows its host's /proc, whose process ids are not those of Windows.
const inProc = (name) => process.platform === 'linux' && existsSync(`/proc/self/${name}`);

test('a core list has ranges and single cores', () => {
  expect(parseCoreList('0-2,7,10-11')).toEqual([0, 1, 2, 7, 10, 11]);
});

test.runIf(inProc('schedstat'))("the readings agree with Node's own", () => {
  const { user, system } = process.cpuUsage();
  expect(cpuSeconds(process.pid) / ((user + system) / 1e6)).toBeCloseTo(1, 0);
  expect(residentBytes(process.pid) / process.memoryUsage.rss()).toBeCloseTo(1, 0);
});

test.runIf(inProc('smaps_rollup'))(
  "a child's memory counts towards its family",
  async ({ onTestFinished }) => {
    const before = familyBytes(process.pid);
    const program = 'globalThis.kept = Buffer.alloc(2e8, 1); console.log(); process.stdin.resume()';
    const child = spawn(process.execPath, ['-e', program]);
    onTestFinished(() => void child.kill());
    await once(child.stdout, 'data');
    expect(familyBytes(process.pid) - before).toBeGreaterThan(1.5e8);
  },
);

test('a process that /proc does not list has no readings', () => {
  expect([cpuSeconds(-1), residentBytes(-1)]).toEqual([undefined, undefined]);
});
