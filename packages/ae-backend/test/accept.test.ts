// What `accept` does on systems that are not this one, through an addon built on `odd_system.h`.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { addonFile, addonSubpath } from './native/addon-file.js';
import { EXHAUSTION, runScenario } from './native/run-scenario.js';

const packages = fileURLToPath(new URL('../..', import.meta.url));
const errno = { ...constants.errno, ENONET: 64, EHOSTDOWN: 112 };

describe.runIf(process.platform === 'linux' && existsSync(addonFile('poll')))('accept', () => {
  let root: string;
  let addon: string;

  beforeAll(() => {
    root = mkdtempSync(join(tmpdir(), 'ae-'));
    addon = join(root, 'ae-backend-poll', addonSubpath('poll'));
    for (const part of ['ae-backend/scripts', 'ae-backend/native', 'ae-backend-poll/native']) {
      cpSync(join(packages, part), join(root, part), { recursive: true });
    }
    cpSync(join(packages, 'ae-backend/test/native/odd_system.h'), join(root, 'odd_system.h'));
    writeFileSync(join(root, 'package.json'), '{ "type": "module" }');
    execFileSync(process.execPath, ['ae-backend/scripts/build-native.js', 'poll'], {
      cwd: root,
      env: { ...process.env, CFLAGS: `-O0 -include ${join(root, 'odd_system.h')}` },
    });
  });
  afterAll(() => rmSync(root, { recursive: true }));

  const acceptAfter = (errors: number[]) =>
    runScenario(addon, 'acceptTwice', { env: { ACCEPT_ERRORS: errors.join(' ') } });

  test('drops no second client where the system has dropped the first', async () => {
    expect(await runScenario(addon, 'exhaustion')).toEqual(EXHAUSTION);
  });

  test("passes over a new connection's network errors", async () => {
    const codes = [
      ...(['ENETDOWN', 'EPROTO', 'ENOPROTOOPT', 'EHOSTDOWN', 'ENONET', 'EHOSTUNREACH'] as const),
      ...(['EOPNOTSUPP', 'ENETUNREACH', 'ECONNABORTED', 'ETIMEDOUT', 'EINTR'] as const),
    ];
    expect(await acceptAfter(codes.map((code) => errno[code]))).toEqual(['accepted', 'nobody']);
  });

  test('gives the loop a turn when such errors keep coming', async () => {
    expect(await acceptAfter(Array(100).fill(errno.ENETDOWN))).toEqual(['nobody', 'accepted']);
  });

  test('reports any other error, even one that has no name', async () => {
    expect(await acceptAfter([errno.ENOMEM, errno.EDOM])).toEqual(['ENOMEM', 'UNKNOWN']);
  });
});
