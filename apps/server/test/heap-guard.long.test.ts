import { expect, test } from 'vitest';
import { connectClient } from '../../../packages/server/test/client.ts';
import { eventually } from '../../../packages/server/test/eventually.ts';
import { HEAP_FULL } from '../../../packages/server/src/core/dispatch/js-heap/guard.ts';
import { serveOnSmallHeap } from './small-heap.ts';

const TIMEOUT = 120_000;
const MB = 2 ** 20;
const MANY = 400_000;
const small = (...flags) => serveOnSmallHeap({ heapMb: 32, flags });

/** A request: the words of `head`, those of `repeated` so many times, and those of `tail`. */
function long(head, repeated, times = MANY, tail = '') {
  const words = (text) => text.split(' ').filter(Boolean);
  return words(head).concat(Array(times).fill(words(repeated)).flat(), words(tail));
}

async function errorsOf(server, request) {
  const { errors, closed, socket } = await server.pipe(1, () => request);
  socket.destroy();
  expect(closed, `${String(request).slice(0, 40)}: ${server.output.stderr}`).toBe(false);
  return Object.keys(errors);
}

test(
  'a full heap refuses what would add to it, serves the rest, and recovers',
  async () => {
    const server = await small();
    const { expectReply, send } = server.client;
    const before = await server.figure('used_memory');
    const { errors, closed } = await server.pipe(50_000, (i) => `ACL SETUSER u${i} ~a:${i} +get`);
    expect({ closed, errors: Object.keys(errors) }).toEqual({ closed: false, errors: [HEAP_FULL] });
    expect(server.output.stdout).toMatch(/No room in the JavaScript heap for acl\|setuser/);
    expect(await server.figure('used_memory')).toBeGreaterThan(before + 8 * MB);

    await expectReply('SET k v', 'OK');
    await expectReply('DEL k', 1);
    await expectReply('CLIENT KILL TYPE normal', 1);
    const newcomer = await connectClient(server.port);
    await newcomer.expectReply('PING', 'PONG');
    newcomer.close();

    const names = (await send('ACL USERS')).filter((name) => name !== 'default');
    while (names.length > 0) await send(['ACL', 'DELUSER', ...names.splice(0, 1000)]);
    await eventually(() => expectReply('ACL SETUSER again on', 'OK'));
    expect(await server.figure('used_memory')).toBeLessThan(before + MB);
    server.client.write('SHUTDOWN NOSAVE');
    expect((await server.ended).status).toBe(0);
  },
  TIMEOUT,
);

test(
  'one request that would not fit is refused before it runs',
  async () => {
    const server = await small();
    const huge = 'x'.repeat(40 * MB);
    for (const request of [
      long('BITOP OR d', 'k'),
      long(`ZUNION ${MANY}`, 'k'),
      long('SORT k', 'GET #'),
      long('COMMAND INFO', 'get'),
      ['CLIENT', 'SETNAME', huge],
      ['AUTH', huge, 'password'],
    ]) {
      expect(await errorsOf(server, request)).toEqual([HEAP_FULL]);
    }
    await server.client.expectReply('CLIENT SETNAME modest', 'OK');
  },
  TIMEOUT,
);

test(
  'requests with many arguments or results take none of the heap',
  async () => {
    const server = await small('--appendonly', 'yes');
    await server.client.send('ACL SETUSER default resetkeys ~k* ~places');
    const places = Array.from({ length: MANY }, (_, i) => [i / MANY, 1, `place:${i}`]);
    for (const request of [
      ['GEOADD', 'places', ...places.flat()],
      'GEOSEARCH places FROMLONLAT 0 1 BYRADIUS 500 km DESC',
      'ZSCAN places 0 COUNT 10000000',
      long('EXISTS', 'k', 3 * MANY),
      long('COMMAND GETKEYS DEL', 'k'),
      long('ACL DRYRUN default DEL', 'k'),
      long('SET k v', 'GET'),
    ]) {
      expect(await errorsOf(server, request)).toEqual([]);
    }
  },
  TIMEOUT,
);

test(
  'the slow log and the ACL log stop growing on a full heap',
  async () => {
    const flags = '--slowlog-log-slower-than 0 --slowlog-max-len 100000 --acllog-max-len 1000000';
    const server = await small(...flags.split(' '));
    const before = await server.figure('used_memory');
    const request = long('EXISTS', 'k'.repeat(128), 31);
    expect((await server.pipe(8000, () => request)).closed).toBe(false);
    expect(await server.figure('used_memory')).toBeGreaterThan(before + 8 * MB);
    await server.client.send('CONFIG SET slowlog-log-slower-than -1');
    await server.client.send('SLOWLOG RESET');
    const name = 'n'.repeat(1000);
    expect((await server.pipe(30_000, (i) => `AUTH ${i}${name} wrong`)).closed).toBe(false);
    await server.client.send('ACL LOG RESET');
    expect(await server.figure('used_memory')).toBeLessThan(before + MB);
  },
  TIMEOUT,
);

test(
  "a slow reader's output is in used_memory, and evicts nothing",
  async () => {
    const server = await small('--maxmemory', '8mb', '--maxmemory-policy', 'allkeys-lru');
    await server.client.send(['SET', 'k', 'v'.repeat(MB)]);
    const reader = await connectClient(server.port);
    reader.socket.pause();
    // A whole string would be sent from the store, with no copy.
    reader.write(...Array(60).fill('GETRANGE k 1 -1'));
    await eventually(async () => (await server.figure('mem_not_counted_for_evict')) > 30 * MB);
    expect(await server.figure('used_memory')).toBeGreaterThan(31 * MB);
    await server.client.expectReply('SET other v', 'OK');
    expect(await server.figure('evicted_keys')).toBe(0);
    reader.close();
    await eventually(async () => (await server.figure('used_memory')) < 8 * MB);
  },
  TIMEOUT,
);

test(
  'what a larger heap has accepted is replayed on one that would refuse it',
  async () => {
    const flags = ['--appendonly', 'yes'];
    const request = long('BITOP OR d', 'k', 180_000);
    const first = await serveOnSmallHeap({ heapMb: 256, flags });
    await first.client.send('SET k v');
    expect(await errorsOf(first, request)).toEqual([]);
    first.client.write('SHUTDOWN');
    await first.ended;
    const second = await serveOnSmallHeap({ heapMb: 32, flags, dir: first.dir });
    await second.client.expectReply('GET d', 'v');
    expect(await errorsOf(second, request)).toEqual([HEAP_FULL]);
  },
  TIMEOUT,
);
