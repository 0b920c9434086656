import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ask, binary, freePort, launch, serve, temporaryDirectory } from './running-binary.ts';

/** No program can send a console's signals through Node, so this raises those named on its input. */
const WINDOWS = `
  Object.defineProperty(process, 'platform', { value: 'win32' });
  if (!process.argv.includes('--run-as-daemon')) process.stdin.on('data', (name) => process.emit(String(name))).unref();
`;

async function launchOnWindows(...flags) {
  const [dir, port] = [temporaryDirectory(), await freePort()];
  const preload = join(dir, 'windows.cjs');
  writeFileSync(preload, WINDOWS);
  const command = [process.execPath, '--require', preload, binary, '--port', String(port)];
  return { dir, port, ...launch([...command, ...flags], { cwd: dir }) };
}

test.each([
  ['SIGINT', 0],
  ['SIGBREAK', 0],
  // The process has five seconds left, so this one may not wait for a replica that lags.
  ['SIGHUP', 3600],
])("a console's %s saves the data", async (signal, timeout) => {
  const flags = ['--hz', '100', '--shutdown-timeout', String(timeout)];
  const { dir, port, child, ready, ended } = await launchOnWindows(...flags);
  await ready();
  const replica = connect(port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => void replica.destroy());
  await ask(port, 'CONFIG SET repl-diskless-sync no');
  replica.resume().write('PSYNC ? -1\r\n');
  await vi.waitFor(async () => expect(await ask(port, 'INFO')).toContain('state=online'), 20_000);
  await ask(port, 'SET a kept');
  child.stdin.write(signal);
  expect(await ended).toEqual({ status: 0, stdout: expect.stringContaining(signal), stderr: '' });
  expect(await ask((await serve('--dir', dir)).port, 'GET a')).toBe('$4\r\nkept\r\n');
});

test("a daemon's process id is in its folder", async () => {
  const { dir, port, ended } = await launchOnWindows('--daemonize', 'yes');
  expect(await ended).toMatchObject({ status: 0 });
  const pidFile = join(dir, 'redis.pid');
  try {
    const pid = readFileSync(pidFile, 'utf8').trim();
    expect(await ask(port, 'INFO server')).toContain(`process_id:${pid}\r\n`);
  } finally {
    await ask(port, 'SHUTDOWN NOSAVE');
  }
  await vi.waitFor(() => expect(existsSync(pidFile)).toBe(false), 20_000);
});
