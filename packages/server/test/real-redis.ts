import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findReference, type Peer } from './peers.ts';
import type { Directives, TestServer } from './test-server.ts';

export * from './peers.ts';

const START_ATTEMPTS = 5;

/** The version of real Redis, or undefined if there is none and it may be done without. */
export function findRealRedis(): string | undefined {
  return findReference()?.version;
}

export function startRealRedis(directives: Directives = {}): Promise<TestServer> {
  return startPeer(findReference()!, directives);
}

export async function startPeer(peer: Peer, directives: Directives = {}): Promise<TestServer> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await startOnPort(peer, await freePort(), directives);
    } catch (failure) {
      // Another test may take the port between our finding it and Redis binding it.
      if (attempt === START_ATTEMPTS || !/already in use/.test(String(failure))) throw failure;
    }
  }
}

async function startOnPort(peer: Peer, port: number, directives: Directives): Promise<TestServer> {
  const dir = mkdtempSync(join(tmpdir(), 'real-redis-'));
  const flags = Object.entries({
    port,
    dir,
    bind: '127.0.0.1',
    save: '',
    ...(peer.release !== '6.2' && {
      'enable-debug-command': 'yes',
      'enable-protected-configs': 'yes',
    }),
    ...directives,
  }).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const child = spawn(peer.server, flags);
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
  throw new Error(`${peer.server} did not start:\n${log}`);
}

async function freePort(): Promise<number> {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}
