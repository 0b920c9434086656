import { existsSync, readFileSync, realpathSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ask, freePort, launchBinary, serve, temporaryDirectory } from './running-binary.ts';

async function configuration(...lines) {
  const dir = realpathSync(temporaryDirectory());
  const file = join(dir, 'redis.conf');
  const port = await freePort();
  writeFileSync(file, [`dir '${dir}'`, `port ${port}`, ...lines].join('\n'));
  return { dir, file, port };
}

test('what CONFIG REWRITE stores is there at the next start', async () => {
  const { file, port } = await configuration('hz 5');
  const first = launchBinary(file, '--timeout', '70');
  await first.ready();
  expect(await ask(port, 'INFO server')).toContain(`config_file:${file}\r\n`);
  expect(await ask(port, 'CONFIG SET hz 25\r\nCONFIG REWRITE')).toBe('+OK\r\n+OK\r\n');
  await ask(port, 'SHUTDOWN NOSAVE');
  await first.ended;
  await launchBinary(file).ready();
  expect(await ask(port, 'CONFIG GET hz timeout')).toMatch(/\b25\b[^]*\b70\b/);
});

test('CONFIG REWRITE needs a file', async () => {
  const { port } = await serve();
  expect(await ask(port, 'CONFIG REWRITE')).toMatch(/^-ERR .* without a config file/);
});

test('standard input comes between the file and the flags', async () => {
  const { file, port } = await configuration('hz 5');
  const server = launchBinary(file, '--timeout', '70', '-');
  server.child.stdin.end('hz 25\ntimeout 60\n');
  await server.ready();
  expect(await ask(port, 'CONFIG GET hz timeout')).toMatch(/\b25\b[^]*\b70\b/);
});

test('a daemon serves once the command returns', async () => {
  const { dir, file, port } = await configuration('daemonize yes', 'pidfile pid', 'logfile log');
  const [pidFile, logFile] = [join(dir, 'pid'), join(dir, 'log')];
  const result = await launchBinary(file).ended;
  const pid = Number(readFileSync(pidFile, 'utf8'));
  onTestFinished(() => void (existsSync(pidFile) && process.kill(pid, 'SIGKILL')));
  expect(result).toEqual({ status: 0, stdout: '', stderr: '' });
  expect(readFileSync(logFile, 'utf8')).toContain('Ready to accept connections');

  const stderr = expect.stringMatching(/^tiny-redis-server: .*in use.*\n$/i);
  expect(await launchBinary(file).ended).toEqual({ status: 1, stdout: '', stderr });
  expect(readFileSync(pidFile, 'utf8')).toBe(`${pid}\n`);
  expect(await ask(port, 'INFO server')).toContain(`process_id:${pid}\r\n`);

  renameSync(logFile, `${logFile}.1`);
  // On Windows a signal from another process only kills.
  if (process.platform === 'win32') await ask(port, 'SHUTDOWN');
  else process.kill(pid, 'SIGTERM');
  await vi.waitFor(() => expect(existsSync(pidFile)).toBe(false), 20_000);
  expect(readFileSync(logFile, 'utf8')).toContain('ready to exit');
});

test.each([
  ['prot 1', "redis.conf:3: Unknown directive 'prot'"],
  ['logfile no/such/log', "Can't open the log file"],
])('%s stops the start', async (line, reason) => {
  const { status, stderr } = await launchBinary((await configuration(line)).file).ended;
  expect(stderr).toContain(reason);
  expect(status).toBe(1);
});
