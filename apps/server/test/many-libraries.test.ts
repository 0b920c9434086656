import { expect, test } from 'vitest';
import { eventually } from '../../../packages/server/test/eventually.ts';
import { serveOnSmallHeap } from './small-heap.ts';

const COUNT = 200;
/** Together they are twice the small heap, and each is too short for V8 to keep it elsewhere. */
const library = (i) =>
  `#!lua name=l${i}\nredis.register_function{function_name='f${i}', callback=function() return ${i} end, flags={'no-writes'}} --${'x'.repeat(320_000)}`;

test('libraries larger than the heap arrive by FUNCTION RESTORE and by a full sync', async () => {
  const [primary, restored, replica] = await Promise.all([
    serveOnSmallHeap({ heapMb: 256, flags: ['--repl-diskless-sync-delay', '0'] }),
    serveOnSmallHeap({ heapMb: 32 }),
    serveOnSmallHeap({ heapMb: 32 }),
  ]);
  await primary.pipe(COUNT, (i) => ['FUNCTION', 'LOAD', library(i)]);
  const payload = await primary.client.send('FUNCTION DUMP');
  await restored.client.expectReply(['FUNCTION', 'RESTORE', payload], 'OK');
  await replica.client.expectReply(`REPLICAOF 127.0.0.1 ${primary.port}`, 'OK');
  await eventually(async () => (await replica.figure('number_of_libraries')) === COUNT);
  for (const { client } of [restored, replica]) {
    for (const i of [0, COUNT - 1]) await client.expectReply(`FCALL f${i} 0`, i);
  }
  expect((await replica.client.send('FUNCTION DUMP')) === payload).toBe(true);
}, 120_000);
