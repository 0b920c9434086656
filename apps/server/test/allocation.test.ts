import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { backends } from './backends.ts';
import { freePort } from './running-binary.ts';

const probe = fileURLToPath(new URL('heap-probe.cjs', import.meta.url));
const TRIPS = 4000;
const MOST_ROUNDS = 25;
/** One boxed number would be 16 bytes. What remains is the sampling and the cron. */
const LIMIT = 4;

async function start() {
  const port = await freePort();
  const server = fork(probe, ['--port', String(port), '--save', '', '--hz', '1'], {
    // The optimizer works on the main thread here, so that a busy machine does not delay it.
    execArgv: ['--no-concurrent-recompilation'],
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  });
  onTestFinished(() => void server.kill('SIGKILL'));
  await new Promise((resolve) => {
    server.stdout.on('data', (text) => text.includes('Ready to accept') && resolve());
  });
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  onTestFinished(() => void socket.destroy());
  const sample = async () => (server.send(''), (await once(server, 'message'))[0]);
  return { socket, sample };
}

/** Sends SET and GET in turn, so many at a time. */
function exchange(socket, depth) {
  const kinds = [
    { request: '*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$3\r\nabc\r\n', reply: '+OK\r\n' },
    { request: '*2\r\n$3\r\nGET\r\n$1\r\nk\r\n', reply: '$3\r\nabc\r\n' },
  ];
  return new Promise((resolve) => {
    let trip = 0;
    let awaited = 0;
    const send = () => {
      if (trip === TRIPS) return resolve(socket.removeAllListeners('data'));
      const { request, reply } = kinds[trip++ % kinds.length];
      awaited = reply.length * depth;
      socket.write(request.repeat(depth));
    };
    socket.on('data', ({ length }) => (awaited -= length) === 0 && send());
    send();
  });
}

// The `node` backend reads through Node's streams, which make a buffer for each read.
test.skipIf(backends[0] === 'node').each([1, 16])(
  'warm GET and SET allocate nothing, %i at a time',
  async (depth) => {
    const { socket, sample } = await start();
    let least = Infinity;
    for (let round = 0; round < MOST_ROUNDS && least >= LIMIT; round++) {
      const before = await sample();
      await exchange(socket, depth);
      const { used, collected } = await sample();
      // A round in which the collector ran tells nothing.
      if (!collected) least = Math.min(least, (used - before.used) / (TRIPS * depth));
    }
    expect(least).toBeLessThan(LIMIT);
  },
  60_000,
);
