import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';
import { temporaryDirectory } from '../../../packages/server/test/temporary-files.ts';

export { temporaryDirectory };

export const binary = fileURLToPath(new URL('../bin/tiny-redis-server.cjs', import.meta.url));

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** Starts a program that is killed, with whatever it started, when the test ends. */
export function launch([program, ...args], options = {}) {
  const grouped = process.platform !== 'win32';
  const child = spawn(program, args, { detached: grouped, ...options });
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (chunk) => (output.stdout += chunk));
  child.stderr.on('data', (chunk) => (output.stderr += chunk));
  let running = true;
  const ended = once(child, 'close')
    .then(([status]) => ({ status, ...output }))
    .finally(() => (running = false));
  onTestFinished(async () => {
    try {
      if (running) process.kill(grouped ? -child.pid : child.pid, 'SIGKILL');
    } catch (error) {
      // It has just ended by itself. macOS says EPERM of a group that has only zombies.
      if (!['ESRCH', 'EPERM'].includes(error.code)) throw error;
    }
    await ended;
  });
  const ready = () =>
    vi.waitFor(
      () => {
        if (output.stdout.includes('Ready to accept connections')) return;
        throw new Error(`The server is not ready:\n${output.stdout}${output.stderr}`);
      },
      { timeout: 20_000, interval: 10 },
    );
  return { child, output, ended, ready };
}

/** Runs the server in an empty folder of its own, where its files go unless `--dir` is given. */
export function launchBinary(...flags) {
  return launch([process.execPath, binary, ...flags], { cwd: temporaryDirectory() });
}

export async function serve(...flags) {
  const port = await freePort();
  const server = launchBinary('--port', String(port), ...flags);
  await server.ready();
  return { ...server, port };
}

/** Sends one inline command to a loopback port or a Unix socket, and gives the raw reply. */
export async function ask(address, command) {
  const socket = connect(
    typeof address === 'number' ? { port: address, host: '127.0.0.1' } : { path: address },
  );
  socket.write(`${command}\r\nQUIT\r\n`);
  return (await socket.toArray()).join('').replace(/\+OK\r\n$/, '');
}
