import { expect, test } from 'vitest';
import { serveOnSmallHeap } from './small-heap.ts';

/** `STREAM_COUNT=1000000 HEAP_MB=256` runs these at full size. */
const COUNT = Number(process.env.STREAM_COUNT ?? 100_000);
const heapMb = Number(process.env.HEAP_MB ?? 32);
const options = { timeout: COUNT };

const makeStream = (i) => ['XGROUP', 'CREATE', `s${i}`, 'g', '$', 'MKSTREAM'];

test.for(['noeviction', 'allkeys-lru'])(
  'empty streams meet maxmemory: %s',
  options,
  async (policy) => {
    const limit = COUNT * 100;
    const flags = ['--maxmemory', String(limit), '--maxmemory-policy', policy];
    const { client, pipe, figure } = await serveOnSmallHeap({ heapMb, flags });
    const { replies, errors } = await pipe(COUNT, makeStream);
    expect(replies).toBe(COUNT);
    // Any request may evict, so one reply gives both counts.
    const info = await client.send('INFO stats keyspace');
    const kept = Number(/^db0:keys=(\d+)/m.exec(info)[1]);
    expect(kept).toBeLessThan(COUNT / 2);
    expect(kept).toBeGreaterThan(COUNT / 5);
    expect(await figure('used_memory')).toBeLessThan(limit * 1.1);
    if (policy === 'noeviction')
      expect(Object.keys(errors)).toEqual([expect.stringMatching(/^OOM/)]);
    else expect(info).toContain(`\nevicted_keys:${COUNT - kept}\r`);
  },
);

test.for([
  {
    parts: 'consumers',
    make: (i) => ['XGROUP', 'CREATECONSUMER', 's', 'g', `c${i}`],
    list: ['XINFO', 'CONSUMERS', 'copy', 'g'],
  },
  {
    parts: 'groups',
    make: (i) => ['XGROUP', 'CREATE', 's', `g${i}`, '$'],
    list: ['XINFO', 'GROUPS', 'copy'],
  },
])('many $parts are counted, copied, listed, saved and loaded', options, async ({ make, list }) => {
  const { client, pipe, figure, dir, ended } = await serveOnSmallHeap({ heapMb });
  await client.send('XGROUP CREATE s g $ MKSTREAM');
  const before = await figure('used_memory');
  expect(await pipe(COUNT, make)).toMatchObject({ replies: COUNT, closed: false });
  const usage = await client.send('MEMORY USAGE s');
  expect(usage / COUNT).toBeGreaterThan(50);
  expect(usage / COUNT).toBeLessThan(100);
  expect((await figure('used_memory')) - before).toBeGreaterThan(usage * 0.9);
  expect(await client.send('COPY s copy')).toBe(1);
  const listings = [list, ['XINFO', 'STREAM', 'copy', 'FULL']];
  const listed = await pipe(listings.length, (i) => listings[i]);
  expect([listed.replies, listed.errors]).toEqual([2, {}]);
  client.write('SHUTDOWN SAVE');
  expect((await ended).status).toBe(0);
  const restarted = await serveOnSmallHeap({ heapMb, dir });
  await expect.poll(() => restarted.figure('loading'), options).toBe(0);
  expect(await restarted.client.send('MEMORY USAGE s')).toBe(usage);
});
