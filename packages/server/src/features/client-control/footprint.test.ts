import { OutOfMemoryError } from '@tiny-redis/keyspace/internal';
import { expect, test, vi } from 'vitest';
import { eventually, scenario } from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const ours = (config) => ({ oursOnly: true, fresh: true, config });
const longNames = Array.from({ length: 100 }, (_, i) => `${i}:`.padEnd(20_000, 'x'));

const ways = {
  SUBSCRIBE: longNames.map((name) => ['SUBSCRIBE', name]),
  WATCH: longNames.map((name) => ['WATCH', name]),
  'tracked keys': ['CLIENT TRACKING ON', ...longNames.map((name) => ['GET', name])],
  prefixes: longNames.map((name) => ['CLIENT', 'TRACKING', 'ON', 'BCAST', 'PREFIX', name]),
  BLPOP: [['BLPOP', ...Array.from({ length: 15_000 }, (_, i) => i), 0]],
};

for (const [way, commands] of Object.entries(ways)) {
  scenario(
    `maxmemory-clients counts the names of ${way}`,
    async ({ connect, info }) => {
      const greedy = await connect();
      greedy.write(...commands);
      await eventually(async () => (await info()).evicted_clients === '1');
      await eventually(async () => (await info()).allocator_allocated === '0');
    },
    ours({ 'maxmemory-clients': '1mb' }),
  );
}

scenario(
  "pushes that wait for the end of a reply are part of their client's memory",
  async ({ send }) => {
    for (const line of ['SUBSCRIBE a', 'MULTI']) await send(line);
    const script = "for i = 1, 20 do redis.call('PUBLISH', 'a', string.rep('x', 50000)) end";
    for (const line of [['EVAL', script, 0], 'CLIENT INFO']) await send(line);
    const [, line] = await send('EXEC');
    expect(Number(/tot-mem=(\d+)/.exec(line)[1])).toBeGreaterThan(1_000_000);
  },
  { ...ours({}), protocols: [3] },
);

scenario(
  'the evicted keys that wait to be broadcast cause no further eviction',
  async ({ send, connect, info }) => {
    await send('DEBUG POPULATE 20000');
    await (await connect()).send('CLIENT TRACKING ON BCAST');
    await send(`CONFIG SET maxmemory ${(await info()).used_memory - 50_000}`);
    await send('SET one more');
    expect(await send('DBSIZE')).toSatisfy((keys) => keys > 15_000 && keys < 20_000);
  },
  ours({ 'maxmemory-policy': 'allkeys-random' }),
);

/** A session in RESP3 whose heap has no room for a name of 1,000 bytes. */
function shortOfMemory() {
  const session = openSession();
  const { heap } = session.core.keyspace.storage;
  session.run('HELLO 3');
  const allocate = heap.allocate.bind(heap);
  vi.spyOn(heap, 'allocate').mockImplementation((bytes) => {
    if (bytes > 1000) throw new OutOfMemoryError(bytes);
    return allocate(bytes);
  });
  return { ...session, heap, long: 'x'.repeat(1000) };
}

test('a command that runs out of memory for its names keeps none of them', () => {
  const { client, run, heap, long } = shortOfMemory();
  client.link = { isOpen: true, resume() {}, close() {} };
  for (const line of [
    `SUBSCRIBE a ${long}`,
    `BLPOP a ${long} 0`,
    `CLIENT TRACKING ON BCAST PREFIX a PREFIX ${long}`,
  ]) {
    expect(run(line)).toMatch(/^-OOM[^\n]*\n$/);
    expect([heap.used, client.subscriptions, client.suspended]).toEqual([0, 0, false]);
  }
  expect(run('CLIENT GETREDIR')).toBe(':-1\r\n');
});

test('a key that cannot be watched fails the transaction', () => {
  const { run, heap, long } = shortOfMemory();
  expect(run(`WATCH a ${long}`, 'MULTI', 'PING', 'EXEC')).toMatch(/^-OOM.*QUEUED\r\n_\r\n$/s);
  expect(heap.used).toBe(0);
});

test('a key that cannot be tracked is invalidated at once', () => {
  const { run, long } = shortOfMemory();
  expect(run('CLIENT TRACKING ON', `GET ${long}`)).toBe(
    `+OK\r\n_\r\n>2\r\n$10\r\ninvalidate\r\n*1\r\n$1000\r\n${long}\r\n`,
  );
});

test('held pushes and keys to broadcast are in the ledger only until they are sent', () => {
  const { core, run } = openSession();
  const { ledger } = core;
  const seen = [];
  run('HELLO 3', 'SUBSCRIBE a', 'CLIENT TRACKING ON BCAST');
  core.dispatcher.afterCall.add(() => seen.push(ledger.exempt));
  const before = { ...ledger };
  run('PUBLISH a hello', 'SET k v');
  expect(seen.map((bytes) => bytes > before.exempt)).toEqual([true, true]);
  expect(ledger).toEqual(before);
});
