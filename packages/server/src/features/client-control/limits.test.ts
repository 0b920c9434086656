import { expect } from 'vitest';
import { error, eventually, scenario } from '../../../test/scenario.ts';

const MEGABYTE = 2 ** 20;
const LIMIT = 'client-output-buffer-limit';
const ours = (config) => ({ oursOnly: true, fresh: true, config });
const closed = ({ socket }) => eventually(() => socket.resume().destroyed);

scenario('output limits are set class by class', async ({ expectReply }) => {
  await expectReply(['CONFIG', 'SET', LIMIT, 'REPLICA 2mb 1k 5'], 'OK');
  await expectReply(
    ['CONFIG', 'GET', LIMIT],
    [LIMIT, 'normal 0 0 0 slave 2097152 1000 5 pubsub 33554432 8388608 60'],
  );
  for (const text of ['normal 1 1', 'master 1 1 1', 'normal x 1 1', 'normal 1 1 -1']) {
    await expectReply(['CONFIG', 'SET', LIMIT, text], error('ERR CONFIG SET failed'));
  }
  await expectReply('CONFIG SET maxmemory-clients 10%', 'OK');
  await expectReply('CONFIG GET maxmemory-clients', ['maxmemory-clients', '10%']);
  await expectReply('CONFIG SET maxmemory-clients 101%', error('ERR CONFIG SET failed'));
});

scenario(
  'the hard limit stops a reply while it is being built',
  async ({ send, connect, info }) => {
    await send('SADD letters a');
    const greedy = await connect();
    greedy.write('SRANDMEMBER letters -100000000', 'SET after 1');
    await greedy.expectClose();
    expect(await send('EXISTS after')).toBe(0);
    expect((await info()).client_output_buffer_limit_disconnections).toBe('1');
  },
  ours({ [LIMIT]: 'normal 1mb 0 0' }),
);

scenario(
  'the soft limit closes a subscriber that stays behind',
  async ({ send, connect, info }) => {
    const slow = await connect();
    await slow.send('SUBSCRIBE news');
    slow.socket.pause();
    const backlog = async () => Number(/omem=(\d+)/.exec(await send('CLIENT LIST TYPE pubsub'))[1]);
    while ((await backlog()) < 4 * MEGABYTE) await send(['PUBLISH', 'news', 'x'.repeat(MEGABYTE)]);
    expect(Number((await info()).client_recent_max_output_buffer)).toBeGreaterThan(3 * MEGABYTE);
    await send(['CONFIG', 'SET', LIMIT, 'pubsub 0 100kb 1']);
    expect((await info()).connected_clients).toBe('2');
    await eventually(async () => (await info()).client_output_buffer_limit_disconnections === '1');
    await closed(slow);
  },
  ours({}),
);

scenario(
  'the query limit covers requests and transactions',
  async ({ connect, info }) => {
    const [single, queuing] = [await connect(), await connect()];
    single.write(['SET', 'key', 'x'.repeat(2 * MEGABYTE)]);
    queuing.write('MULTI', ...Array(200).fill(['SET', 'key', 'x'.repeat(10_000)]));
    await closed(single);
    await closed(queuing);
    expect((await info()).client_query_buffer_limit_disconnections).toBe('2');
  },
  ours({ 'client-query-buffer-limit': '1mb' }),
);

scenario(
  'maxmemory-clients closes the largest client that is not exempt',
  async ({ connect, info }) => {
    const [exempt, small, large] = [await connect(), await connect(), await connect()];
    const begin = (client, bytes) =>
      client.writeRaw(`*2\r\n$6\r\nEXISTS\r\n$${bytes}\r\n${'x'.repeat(bytes)}`);
    await exempt.send('CLIENT NO-EVICT ON');
    await begin(exempt, 4 * MEGABYTE);
    await begin(small, 100_000);
    await begin(large, 3 * MEGABYTE);
    await closed(large);
    for (const client of [exempt, small]) {
      await client.writeRaw('\r\n');
      await client.expectNext(0);
    }
    expect((await info()).evicted_clients).toBe('1');
  },
  ours({ 'maxmemory-clients': '2mb' }),
);

scenario(
  'limits are small until AUTH, and no longer',
  async ({ connect, write, expectNext }) => {
    const [long, many, noisy] = [await connect(), await connect(), await connect()];
    long.writeRaw('*1\r\n$20000\r\n');
    await long.expectNext(error('ERR Protocol error: unauthenticated bulk length'));
    many.writeRaw('*11\r\n');
    await many.expectNext(error('ERR Protocol error: unauthenticated multibulk length'));
    noisy.writeRaw('PING\n'.repeat(100_000));
    await closed(noisy);
    write('AUTH secret', ['SET', 'key', 'x'.repeat(20_000)]);
    await expectNext('OK', 'OK');
  },
  ours({ requirepass: 'secret' }),
);
