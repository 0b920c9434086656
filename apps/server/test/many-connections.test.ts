import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { backends } from './backends.ts';
import { ask, serve } from './running-binary.ts';

const CONNECTIONS = 10_000;
/** Below macOS's cap of 128 on `tcp-backlog`, so that the kernel drops no handshake. */
const OPENED_AT_ONCE = 100;

const fileLimit = spawnSync('sh', ['-c', 'ulimit -n'], { encoding: 'utf8' }).stdout;
const hasDescriptors = /unlimited/.test(fileLimit) || Number(fileLimit) > CONNECTIONS + 200;

async function ping(socket) {
  socket.write('PING\r\n');
  return String(await once(socket, 'data'));
}

// select cannot watch descriptors past 1,024.
test.runIf(hasDescriptors).each(backends.filter((name) => name !== 'select'))(
  '%s holds 10,000 idle connections, as many as maxclients allows, and answers each',
  async (backend) => {
    const { port } = await serve('--backend', backend);
    const sockets = [];
    // A reset leaves no port in TIME_WAIT for the tests that follow.
    onTestFinished(() => sockets.forEach((socket) => socket.resetAndDestroy()));
    while (sockets.length < CONNECTIONS) {
      const batch = Array.from({ length: OPENED_AT_ONCE }, () => connect(port, '127.0.0.1'));
      sockets.push(...batch);
      await Promise.all(batch.map(ping));
    }

    const [refusal] = await once(connect(port, '127.0.0.1'), 'data');
    expect(String(refusal)).toBe('-ERR max number of clients reached\r\n');
    expect(new Set(await Promise.all(sockets.map(ping)))).toEqual(new Set(['+PONG\r\n']));

    sockets.splice(0).forEach((socket) => socket.resetAndDestroy());
    await expect
      .poll(() => ask(port, 'INFO clients'), { timeout: 20_000 })
      .toContain('connected_clients:1\r\n');
  },
  60_000,
);
