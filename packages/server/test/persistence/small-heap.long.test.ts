import { expect, test } from 'vitest';
import { serveOnSmallHeap } from '../../../../apps/server/test/small-heap.ts';
import { eventually } from '../eventually.ts';
import { infoFields } from '../reply.ts';
import { store } from './contents.ts';
import { times } from './sample-data.ts';
import { backgroundWork } from './server-process.ts';

const HEAP_MB = 24;
/** One small object for each element would fill the heap. */
const ELEMENTS = Number(process.env.LARGE_ELEMENTS ?? 300_000);
const STRING_BYTES = ELEMENTS * 160;
const BATCH = 1000;

const FLAGS = Object.entries({
  'enable-debug-command': 'yes',
  'repl-diskless-sync-delay': 0,
  'set-max-intset-entries': ELEMENTS,
  'auto-aof-rewrite-percentage': 0,
  hz: 100,
}).flatMap(([name, value]) => [`--${name}`, String(value)]);

const COLLECTIONS = [
  ['RPUSH', 'list', (i) => `e${i}`],
  ['SADD', 'set', (i) => `m${i}`],
  ['SADD', 'integers', (i) => 2n ** 62n + BigInt(i)],
  ['HSET', 'hash', (i) => [`f${i}`, i]],
  ['ZADD', 'zset', (i) => [i / 2, `m${i}`]],
];
const SIZES = ['LLEN list', 'SCARD set', 'SCARD integers', 'HLEN hash', 'ZCARD zset'];

async function start(dir, ...flags) {
  const server = await serveOnSmallHeap({ heapMb: HEAP_MB, dir, flags: [...FLAGS, ...flags] });
  await eventually(async () => (await server.figure('loading')) === 0, 60_000);
  return server;
}

async function stop({ client, ended }) {
  client.write('SHUTDOWN');
  expect((await ended).status).toBe(0);
}

async function expectWhole({ client }) {
  for (const size of SIZES) await client.expectReply(size, ELEMENTS);
  await client.expectReply(['GETRANGE', 'string', STRING_BYTES - 1, -1], '\0end');
}

test('large values are saved and loaded under a small heap', { timeout: 120_000 }, async () => {
  let server = await start(undefined);
  const { dir } = server;
  for (const [name, key, item] of COLLECTIONS) {
    const batch = (n) => [name, key, ...times(BATCH, (i) => item(n * BATCH + i)).flat()];
    expect((await server.pipe(ELEMENTS / BATCH, batch)).errors).toEqual({});
  }
  await store(server.client, [['SETRANGE', 'string', STRING_BYTES, 'end'], 'SAVE']);
  await stop(server);

  server = await start(dir, '--aof-use-rdb-preamble', 'no');
  await expectWhole(server);
  await server.client.send('CONFIG SET appendonly yes');
  await eventually(() => backgroundWork(server.client), 60_000);
  await stop(server);

  server = await start(dir, '--appendonly', 'yes');
  await expectWhole(server);
  const replica = await start(undefined, '--replicaof', `127.0.0.1 ${server.port}`);
  const link = async () => infoFields(await replica.client.send('INFO')).master_link_status;
  await eventually(async () => (await link()) === 'up', 60_000);
  await expectWhole(replica);

  await replica.client.send('REPLICAOF NO ONE');
  for (const key of ['string', ...COLLECTIONS.map(([, key]) => key)]) {
    const move = ['MIGRATE', '127.0.0.1', server.port, key, 0, 60_000, 'REPLACE'];
    await replica.client.expectReply(move, 'OK');
  }
  await expectWhole(server);
});
