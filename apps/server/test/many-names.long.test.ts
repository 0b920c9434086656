import { expect, test } from 'vitest';
import { eventually } from '../../../packages/server/test/eventually.ts';
import { serveOnSmallHeap } from './small-heap.ts';

const NAMES = 300_000;
const BATCH = 1000;
const HEAP_MB = 32;
/** For one name, Redis 8.8 takes from 90 bytes, if it is a tracked key, to nearly 200. */
const MOST_BYTES = 110;
const LEAST_BYTES = 50;

const names = (count, from = 0) => Array.from({ length: count }, (_, i) => `name:${from + i}`);

/** Sends all the names with a command, and returns the connection once that has answered. */
const inBatches = (command) => (server) =>
  server.pipe(NAMES / BATCH, (i) => [command, ...names(BATCH, i * BATCH)]);
const subscribing = (command) => (server) => server.pipe(NAMES, (i) => [command, `name:${i}`]);

const kinds = {
  channels: subscribing('SUBSCRIBE'),
  patterns: subscribing('PSUBSCRIBE'),
  'shard channels': subscribing('SSUBSCRIBE'),
  'watched keys': inBatches('WATCH'),
  'tracked keys': (server) =>
    server.pipe(1 + NAMES / BATCH, (i) =>
      i === 0 ? 'CLIENT TRACKING ON' : ['MGET', ...names(BATCH, (i - 1) * BATCH)],
    ),
};

async function largestClient({ client }) {
  const sizes = [...(await client.send('CLIENT LIST')).matchAll(/tot-mem=(\d+)/g)];
  return Math.max(...sizes.map(([, bytes]) => Number(bytes)));
}

test.each(Object.keys(kinds))('%s are compact, counted, and go with their client', async (kind) => {
  const server = await serveOnSmallHeap({ heapMb: HEAP_MB });
  const before = await server.figure('used_memory');
  const { socket, errors, closed } = await kinds[kind](server);
  expect({ errors, closed }).toEqual({ errors: {}, closed: false });
  for (const bytes of [
    (await server.figure('used_memory')) - before,
    await largestClient(server),
  ]) {
    expect(bytes / NAMES).toBeGreaterThan(LEAST_BYTES);
    expect(bytes / NAMES).toBeLessThan(MOST_BYTES);
  }
  socket.destroy();
  await eventually(async () => (await server.figure('allocator_allocated')) === 0);
});

test('many channels can be listed, and left at once', async () => {
  const flags = ['--client-output-buffer-limit', 'pubsub 0 0 0'];
  const server = await serveOnSmallHeap({ heapMb: HEAP_MB, flags });
  const { socket } = await kinds.channels(server);
  expect(await server.pipe(1, () => 'PUBSUB CHANNELS')).toMatchObject({ replies: 1, errors: {} });
  expect(await server.client.send('PUBSUB CHANNELS name:1234?')).toEqual(names(10, 12_340));
  socket.write('UNSUBSCRIBE\r\n');
  await eventually(async () => (await server.figure('pubsub_channels')) === 0);
  expect(await server.figure('connected_clients')).toBe(3);
});

test('one BLPOP can wait for many keys', async () => {
  const server = await serveOnSmallHeap({ heapMb: HEAP_MB });
  const served = server.pipe(1, () => ['BLPOP', ...names(NAMES), 0]);
  await eventually(async () => (await server.figure('total_blocking_keys')) === NAMES);
  expect(await server.figure('used_memory')).toBeGreaterThan(NAMES * LEAST_BYTES);
  expect(await largestClient(server)).toBeGreaterThan(NAMES * (LEAST_BYTES + 30));
  await server.client.send('FLUSHALL');
  await server.client.send(`RPUSH name:${NAMES - 1} job`);
  expect(await served).toMatchObject({ replies: 1, errors: {} });
  expect(await server.figure('allocator_allocated')).toBe(0);
});

test('a script can change many keys under a broadcast prefix', async () => {
  const server = await serveOnSmallHeap({ heapMb: HEAP_MB });
  const script = `for i = 1, ${NAMES} do redis.call('SET', string.rep('k', 100) .. i, 1) end`;
  const commands = ['HELLO 3', 'CLIENT TRACKING ON BCAST', ['EVAL', script, 0], 'PING'];
  const result = await server.pipe(commands.length, (i) => commands[i]);
  expect(result).toMatchObject({ errors: {}, closed: false });
  await server.client.send('FLUSHALL');
  result.socket.destroy();
  await eventually(async () => (await server.figure('allocator_allocated')) === 0);
});
