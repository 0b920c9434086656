import * as fs from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { connectClient } from '../../test/client.ts';
import { pretendWindows } from '../../test/pretend-windows.ts';
import { encodeCommand } from '../../test/request.ts';
import { temporaryDirectory } from '../../test/temporary-files.ts';
import { redis } from '../redis.ts';

vi.mock('node:fs', async (original) => {
  const real = await original();
  return { ...real, writeSync: vi.fn(real.writeSync) };
});
afterEach(() => vi.resetAllMocks());

function fail() {
  throw new Error('out of order');
}

async function start(settings = {}, options = {}) {
  const logged = [];
  const dir = settings.dir ?? temporaryDirectory();
  const config = redis.configure({
    bind: ['127.0.0.1'],
    save: [],
    appendonly: true,
    dir,
    ...settings,
  });
  let core;
  const server = await redis.start({
    ...{ config, anyPort: true, log: (line) => logged.push(line) },
    onBuilt: (built) => (core = built),
    ...options,
  });
  onTestFinished(() => server.close());
  const client = await connectClient(server.port);
  onTestFinished(() => client.close());
  return { ...server, client, core, dir, log: () => logged.join('\n') };
}

/** All that the server sends until it hangs up. */
function lastWords({ socket }) {
  let heard = '';
  socket.on('data', (bytes) => (heard += bytes));
  return new Promise((resolve) => socket.on('close', () => resolve(heard)));
}

test.skipIf(process.platform === 'win32')('a socket file that cannot be removed', async () => {
  const unixsocket = join(temporaryDirectory(), 's');
  const server = await start({ unixsocket });
  fs.rmSync(unixsocket);
  fs.mkdirSync(unixsocket);
  server.requestShutdown('SIGTERM');
  await server.closed;
  expect(server.log()).toMatch(/A step of the shutdown failed.*\n.*bye bye/);
  await expect(connectClient(server.port)).rejects.toThrow();
});

test.each([
  ['the first stop step', (core) => core.lifecycle.onStop.add(fail)],
  ['a delay', (core) => core.lifecycle.delays.add(fail)],
  ['the closing of a client', (core) => core.clients.onClose.add(fail)],
  ['the log', (core) => core.lifecycle.delays.add(() => void (core.log.at = fail))],
])('the server ends, with its data, though %s throws', async (_, onBuilt) => {
  const { client, closed, dir } = await start({}, { onBuilt });
  await client.send('SET a 1');
  client.write('SHUTDOWN');
  await closed;
  expect(await (await start({ dir })).client.send('GET a')).toBe('1');
});

test('a throw while the data is made safe cancels the shutdown, unless it is forced', async () => {
  const { client, core, closed, log } = await start();
  core.lifecycle.beforeShutdown.add(fail);
  core.lifecycle.onCancel.add(fail);
  const cancelled = vi.fn();
  core.lifecycle.onCancel.add(cancelled);
  core.lifecycle.shutDown({ options: [], timeoutMs: 0 });
  expect(cancelled).toHaveBeenCalledOnce();
  expect(log()).toContain('out of order, so the shutdown is cancelled');
  client.write('SHUTDOWN FORCE');
  await closed;
});

test('a write that the closing log could not take is not acknowledged', async () => {
  const { client, core, closed } = await start({ appendfsync: 'everysec' });
  const heard = lastWords(client);
  fs.writeSync.mockImplementation(fail);
  core.dispatcher.afterUnit.add(() => core.lifecycle.stop());
  client.writeRaw(encodeCommand('SET a 1'));
  await closed;
  expect(await heard).toBe('');
});

test('the bytes that wait for the log are counted until they are written or dropped', async () => {
  const { client, core } = await start();
  const before = core.ledger.exempt;
  fs.writeSync.mockImplementation(fail);
  await client.send(['SET', 'a', 'x'.repeat(1e6)]);
  expect(core.ledger.exempt - before).toBeGreaterThan(1e6);
  await client.send('CONFIG SET appendonly no');
  expect(core.ledger.exempt).toBe(before);
  fs.writeSync.mockReset();
  await client.send('CONFIG SET appendonly yes');
  await client.send('SET a 1');
  expect(core.ledger.exempt).toBe(before);
});

test('on Windows, the node backend is no cause for a warning', async () => {
  pretendWindows();
  const { log } = await start({ backend: 'auto', appendonly: false });
  expect(log()).toContain('on node');
  expect(log()).not.toContain(' # ');
});
