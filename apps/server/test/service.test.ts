import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { ask, binary, freePort, launch, temporaryDirectory } from './running-binary.ts';

const onLinux = process.platform === 'linux';

async function start(lines, env) {
  const [cwd, port] = [temporaryDirectory(), await freePort()];
  writeFileSync(join(cwd, 'redis.conf'), [`port ${port}`, 'bind 127.0.0.1', ...lines].join('\n'));
  const own = { ...process.env, NOTIFY_SOCKET: undefined, UPSTART_JOB: undefined, ...env };
  const server = launch([process.execPath, binary, 'redis.conf'], { cwd, env: own });
  await server.ready();
  return { ...server, port };
}

test("a distribution's file for systemd starts, in the foreground", async () => {
  const { child, output, port } = await start(
    [
      // This backend sends no datagrams, which keeps the test out of the machine's syslog.
      'backend node',
      ...['daemonize yes', 'supervised systemd', 'syslog-enabled yes', 'syslog-ident cache'],
      ...['oom-score-adj absolute', 'oom-score-adj-values 1000 1000 1000'],
    ],
    { NOTIFY_SOCKET: join(temporaryDirectory(), 'notify') },
  );
  expect(await ask(port, 'INFO server')).toContain(
    `process_id:${child.pid}\r\nprocess_supervised:systemd\r\n`,
  );
  expect(output.stdout).toMatch(/sent to syslog[^]*sent to systemd/);
  if (onLinux) expect(readFileSync(`/proc/${child.pid}/oom_score_adj`, 'utf8')).toBe('1000\n');
});

test.skipIf(!onLinux)('under upstart, the process stops itself when it is ready', async () => {
  const { child, port } = await start(['supervised auto'], { UPSTART_JOB: 'cache' });
  const status = () => readFileSync(`/proc/${child.pid}/status`, 'utf8');
  await vi.waitFor(() => expect(status()).toMatch(/^State:\sT/m), 20_000);
  child.kill('SIGCONT');
  expect(await ask(port, 'INFO server')).toContain('process_supervised:upstart');
});
