import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Directives, TestServer } from './test-server.ts';

const BINARY = process.env.REDIS_SERVER || 'redis-server';
const START_ATTEMPTS = 5;

/** The version of real Redis, or undefined if there is none and it may be done without. */
export function findRealRedis(): string | undefined {
  const { stdout } = spawnSync(BINARY, ['--version'], { encoding: 'utf8' });
  const version = /^Redis server v=([\d.]+)/.exec(stdout ?? '')?.[1];
  if (version === undefined && (process.env.CI || process.env.REDIS_SERVER)) {
    throw new Error(`Cannot run ${BINARY}. Install Redis, or set REDIS_SERVER to its path.`);
  }
  return version;
}

export async function startRealRedis(directives: Directives = {}): Promise<TestServer> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await startOnPort(await freePort(), directives);
    } catch (failure) {
      // Another test may take the port between our finding it and Redis binding it.
      if (attempt === START_ATTEMPTS || !/already in use/.test(String(failure))) throw failure;
    }
  }
}

async function startOnPort(port: number, directives: Directives): Promise<TestServer> {
  const dir = mkdtempSync(join(tmpdir(), 'real-redis-'));
  const flags = Object.entries({
    port,
    dir,
    bind: '127.0.0.1',
    save: '',
    'enable-debug-command': 'yes',
    'enable-protected-configs': 'yes',
    ...directives,
  }).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const child = spawn(BINARY, flags);
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  const closed = once(child, 'close').then(() => {});
  async function stop(): Promise<void> {
    process.off('exit', kill);
    kill();
    await closed;
    rmSync(dir, { recursive: true, force: true });
  }

  let log = '';
  const ready = new Promise<boolean>((resolve) => {
    child.stderr.on('data', (chunk) => (log += chunk));
    child.stdout.on('data', (chunk) => {
      log = log.slice(-4096) + chunk;
      if (log.includes('Ready to accept connections')) resolve(true);
    });
  });
  if (await Promise.race([ready, closed])) return { port, closed, stop };
  await stop();
  throw new Error(`${BINARY} did not start:\n${log}`);
}

async function freePort(): Promise<number> {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}
