import * as fs from 'node:fs';
import { expect, test, vi } from 'vitest';
import { pretendWindows } from '../../../test/pretend-windows.ts';
import { redis } from '../../redis.ts';
import { Listeners } from './listeners.ts';

vi.mock('node:fs', async (original) => ({
  ...(await original()),
  ...Object.fromEntries(['lstatSync', 'rmSync', 'chmodSync'].map((name) => [name, vi.fn()])),
}));

const PIPE = String.raw`\\.\pipe\redis`;

function onWindows(settings) {
  pretendWindows();
  const network = { sockets: { listen: async () => 7 }, acceptFrom: vi.fn() };
  const { values } = redis.configure({ port: 0, ...settings });
  return { network, listeners: new Listeners(network, values, undefined) };
}

test.each([PIPE, '//?/PIPE/redis'])('%s is served, and never taken for a file', async (name) => {
  const { network, listeners } = onWindows({ unixsocket: name });
  await listeners.open(false);
  expect(network.acceptFrom).toHaveBeenCalledWith(7, false);
  listeners.removeSocketFile();
  for (const call of [fs.lstatSync, fs.rmSync, fs.chmodSync]) expect(call).not.toHaveBeenCalled();
});

test.each([
  [{ unixsocket: 'redis.sock' }, `names a pipe, such as ${PIPE}`],
  [{ unixsocket: PIPE, unixsocketperm: 0o700 }, 'unixsocketperm is not supported on Windows'],
])('%j is refused', async (settings, reason) => {
  await expect(onWindows(settings).listeners.open(false)).rejects.toThrow(reason);
});
