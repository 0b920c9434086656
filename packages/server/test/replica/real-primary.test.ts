import { expect, test } from 'vitest';
import { connectClient } from '../client.ts';
import { findRealRedis, startRealRedis } from '../real-redis.ts';
import { error, eventually, scenario } from '../scenario.ts';
import { mockPrimary, open } from './mock-primary.ts';

scenario(
  'a replica refuses writes and stale reads, and unblocks its clients',
  async ({ expectReply, connect, info }) => {
    const { address } = await mockPrimary();
    await expectReply('SET a 1', 'OK');
    const blocked = await connect();
    const unblocked = blocked.expectReply('BLPOP jobs 0', error('UNBLOCKED'));
    await eventually(async () => (await info('clients')).blocked_clients === '1');
    await expectReply('REPLICAOF 127.0.0.1 65536', error('ERR Invalid master port'));
    await expectReply(`REPLICAOF ${address}`, 'OK');
    await unblocked;
    await expectReply(`SLAVEOF ${address}`, 'OK Already connected to specified master');
    await expectReply('CONFIG GET replicaof', ['replicaof', address]);
    expect(await info('replication')).toMatchObject({ role: 'slave', master_link_status: 'down' });
    await expectReply('SET a 2', error('READONLY'));
    await expectReply(['EVAL', "return redis.call('del', 'a')", '0'], error('READONLY'));
    await expectReply('GET a', '1');
    await expectReply('CONFIG SET replica-serve-stale-data no', 'OK');
    await expectReply('GET a', error('MASTERDOWN'));
    await expectReply('REPLICAOF NO ONE', 'OK');
    await expectReply('CONFIG GET replicaof', ['replicaof', '']);
    await expectReply('INCR a', 2);
  },
  { fresh: true },
);

test.skipIf(findRealRedis() === undefined).each(['yes', 'no'])(
  'it follows Redis with repl-diskless-sync %s, and resumes after a cut and a swap of roles',
  async (diskless) => {
    const directives = { 'repl-diskless-sync': diskless, 'repl-diskless-sync-delay': 0 };
    const redis = await open(directives, startRealRedis);
    await redis.send('DEBUG POPULATE 20000');
    await redis.send(['RPUSH', 'list', ...Array.from({ length: 30_000 }, (_, i) => `item${i}`)]);
    const ours = await open({ replicaof: `127.0.0.1 ${redis.server.port}` });
    const inStep = () =>
      eventually(async () => {
        expect((await ours.info()).master_repl_offset).toBe(
          (await redis.info()).master_repl_offset,
        );
        expect(await ours.send('DEBUG DIGEST')).toBe(await redis.send('DEBUG DIGEST'));
      });
    await inStep();
    expect(await ours.send('CLIENT LIST TYPE master')).toContain('flags=M');

    const listener = await connectClient(ours.server.port);
    await listener.send('SUBSCRIBE news');
    await redis.send('PUBLISH news hello');
    await listener.expectNext(['message', 'news', 'hello']);

    await redis.send('SELECT 2');
    await redis.send(['SET', 'large', 'x'.repeat(300_000)]);
    await redis.expectReply('WAIT 1 5000', 1);
    await redis.send('CLIENT KILL TYPE replica');
    await redis.send('INCR n');
    await inStep();
    expect(await redis.info()).toMatchObject({ sync_full: '1', sync_partial_ok: '1' });

    await ours.send('REPLICAOF NO ONE');
    await redis.send(`REPLICAOF 127.0.0.1 ${ours.server.port}`);
    await ours.send('INCR ours');
    await inStep();
    await redis.send('REPLICAOF NO ONE');
    await ours.send(`REPLICAOF 127.0.0.1 ${redis.server.port}`);
    await redis.send('INCR n');
    await inStep();
    expect(await redis.info()).toMatchObject({ sync_full: '1', sync_partial_ok: '2' });
  },
);
