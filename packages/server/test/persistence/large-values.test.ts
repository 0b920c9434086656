import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { eventually } from '../eventually.ts';
import { infoFields } from '../reply.ts';
import { OURS, startOn, temporaryDirectory } from './server-process.ts';

const MB = 1024 * 1024;
const BYTES = Number(process.env.VALUE_MB ?? 60) * MB;

async function residentOf({ client }) {
  return Number(infoFields(await client.send('INFO memory')).used_memory_rss);
}

/** Waits until the server holds little more than one copy. */
async function expectOneCopy(server, before, what) {
  let grown;
  await eventually(async () => {
    grown = (await residentOf(server)) - before;
    expect(grown / BYTES, what).toBeLessThan(1.5);
  }, 1500);
  if (process.env.VALUE_MB) console.log(`${what}: grew by ${Math.round(grown / MB)} MB`);
}

// Other systems count pages that were given back until they need them.
test.runIf(process.platform === 'linux').each(['auto', 'node'])(
  'on the %s backend, no copy of a large value stays resident',
  { timeout: 120_000 },
  async (backend) => {
    const settings = { backend, hz: 10, 'repl-diskless-sync-delay': 0 };
    const primary = await startOn(OURS, temporaryDirectory(), {
      ...settings,
      appendonly: 'yes',
      'auto-aof-rewrite-percentage': 0,
      'client-output-buffer-limit': 'replica 0 0 0',
    });
    const replica = await startOn(OURS, temporaryDirectory(), settings);
    await replica.client.send(`REPLICAOF 127.0.0.1 ${primary.port}`);
    await eventually(async () => /link_status:up/.test(await replica.client.send('INFO')));
    const before = [await residentOf(primary), await residentOf(replica)];
    // The node backend's sockets leave garbage of their own, which the collector bounds.
    if (backend === 'node') before.forEach((_, i) => (before[i] += 40 * MB));

    const socket = connect(primary.port, '127.0.0.1');
    onTestFinished(() => void socket.destroy());
    socket.write(`*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$${BYTES}\r\n`);
    socket.write(Buffer.alloc(BYTES, 'x'));
    socket.write('\r\n');
    expect(String(await once(socket, 'data'))).toBe('+OK\r\n');
    await eventually(async () => (await replica.client.send('STRLEN k')) === BYTES, 60_000);
    await expectOneCopy(primary, before[0], 'the primary, after SET');
    await expectOneCopy(replica, before[1], 'the replica');

    let received = 0;
    socket.on('data', ({ length }) => (received += length)).write('GET k\r\n');
    await eventually(() => received > BYTES, 60_000);
    await expectOneCopy(primary, before[0], 'the primary, after GET');
  },
);
