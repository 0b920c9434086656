import { expect, test } from 'vitest';
import { eventually } from '../../../packages/server/test/eventually.ts';
import { serveOnSmallHeap } from './small-heap.ts';

const COUNT = 200_000;
const heapMb = 48;
const LOGGED = ['--appendonly', 'yes', '--auto-aof-rewrite-percentage', '0'];

test('a long script reaches a replica, and comes back from the AOF', async () => {
  const flags = [...LOGGED, '--repl-diskless-sync-delay', '0'];
  const primary = await serveOnSmallHeap({ heapMb, flags });
  const replica = await serveOnSmallHeap({
    heapMb,
    flags: ['--replicaof', '127.0.0.1', String(primary.port)],
  });
  await eventually(async () => /link_status:up/.test(await replica.client.send('INFO')));
  const script = `for i = 1, ${COUNT} do redis.call('INCR', 'key:' .. i % 1000) end`;
  await primary.client.send(['EVAL', script, '0']);
  await primary.client.expectReply('WAIT 1 0', 1);
  await replica.client.expectReply('GET key:7', String(COUNT / 1000));
  expect(await primary.figure('sync_full')).toBe(1);
  primary.client.write('SHUTDOWN');
  await primary.ended;
  const restarted = await serveOnSmallHeap({ heapMb, flags, dir: primary.dir });
  await eventually(() => restarted.client.expectReply('GET key:7', String(COUNT / 1000)));
}, 60_000);

test('a long MULTI is counted, takes less than in Redis, and runs', async () => {
  const { pipe, figure, client } = await serveOnSmallHeap({ heapMb });
  const before = await figure('used_memory');
  const { socket, replies } = await pipe(COUNT + 1, (i) =>
    i === 0 ? ['MULTI'] : ['INCR', `key:${i % 1000}`],
  );
  expect(replies).toBe(COUNT + 1);
  const each = ((await figure('used_memory')) - before) / COUNT;
  expect(each).toBeGreaterThan('INCRkey:7'.length);
  expect(each).toBeLessThan(40);
  socket.write('EXEC\r\n');
  await eventually(() => client.expectReply('GET key:7', String(COUNT / 1000)));
}, 60_000);
