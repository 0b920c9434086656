import { expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../../../../test/client.ts';
import { startOurServer } from '../../../../test/our-server.ts';
import { findRealRedis, startRealRedis } from '../../../../test/real-redis.ts';
import {
  AT_ONCE,
  fresh,
  online,
  stream,
  sync,
} from '../../../../test/replication/scripted-replica.ts';
import { error, eventually, scenario } from '../../../../test/scenario.ts';

scenario('a lone primary says what it cannot do', async ({ expectReply }) => {
  await expectReply('WAIT 1 5', 0);
  await expectReply('REPLCONF capa', error('ERR syntax error'));
  await expectReply('REPLCONF colour red', error('ERR Unrecognized REPLCONF option: colour'));
  await expectReply('FAILOVER', error('ERR FAILOVER requires connected replicas.'));
  await expectReply('FAILOVER ABORT', error('ERR No failover in progress.'));
  await expectReply('CONFIG SET min-replicas-to-write 1', 'OK');
  await expectReply('SET a 1', error('NOREPLICAS'));
  await expectReply('CONFIG SET min-replicas-to-write 0', 'OK');
});

scenario(
  'the stream follows a marked snapshot, and WAIT counts only what is acknowledged',
  async ({ connect, expectReply, write, expectNext, info }) => {
    const link = await connect();
    const { offset } = await sync(link, true);
    await online(info);
    await expectReply('SET a 1', 'OK');
    link.write(`REPLCONF ACK ${offset}`);
    const written = stream('SELECT 0', 'SET a 1');
    await link.expectRaw(written);
    await expectReply('WAIT 1 20', 0);
    await link.expectRaw(stream('REPLCONF GETACK *'));
    write('WAIT 1 0');
    link.write(`REPLCONF ACK ${offset + written.length + 100}`);
    await expectNext(1);
  },
  fresh(),
);

scenario(
  'a replica that comes back is sent only what it lacks',
  async ({ connect, expectReply, info }) => {
    const first = await connect();
    const { id, offset } = await sync(first, false);
    first.close();
    await expectReply('SET a 1', 'OK');
    const second = await connect();
    second.write(`PSYNC ${id} ${offset + 1}`);
    await second.expectRaw(`+CONTINUE\r\n${stream('SELECT 0', 'SET a 1')}`);
    expect(await info('stats')).toMatchObject({ sync_full: '1', sync_partial_ok: '1' });
  },
  fresh(),
);

scenario(
  'writes held for a replica count against its limit',
  async ({ connect, expectReply, info }) => {
    await sync(await connect(), true);
    for (let i = 0; i < 4; i++) await expectReply(['SET', 'a', 'x'.repeat(100_000)], 'OK');
    await eventually(async () => (await info('replication')).connected_slaves === '0');
  },
  fresh({ 'client-output-buffer-limit': 'replica 200kb 0 0', 'repl-backlog-size': '16kb' }),
);

scenario(
  'a replica that stops reading its snapshot is dropped, and frees the walk',
  async ({ connect, expectReply, info }) => {
    await expectReply('EVAL "for i=1,300 do redis.call(\'SETRANGE\',i,99999,1) end return 1" 0', 1);
    const link = await connect();
    await link.expectReply('REPLCONF capa eof', 'OK');
    link.socket.pause();
    link.write('PSYNC ? -1');
    await eventually(async () => /send_bulk/.test((await info('replication')).slave0));
    expect(Number((await info('memory')).mem_total_replication_buffers)).toBeLessThan(10e6);
    await eventually(async () => (await info('replication')).connected_slaves === '0');
    await expectReply('BGSAVE', 'Background saving started');
  },
  { ...fresh({ 'repl-timeout': 1, rdbcompression: 'no' }), oursOnly: true },
);

test.skipIf(!findRealRedis()).each(['yes', 'no'])(
  'Redis follows with repl-diskless-sync %s, and takes over on FAILOVER',
  async (diskless) => {
    const ours = await startOurServer({ ...AT_ONCE, 'repl-diskless-sync': diskless });
    onTestFinished(() => ours.stop());
    const redis = await startRealRedis();
    onTestFinished(() => redis.stop());
    const [a, b] = await Promise.all([connectClient(ours.port), connectClient(redis.port)]);
    await a.send('EVAL "for i=1,5000 do redis.call(\'SET\',i,i) end" 0');
    await b.send(`REPLICAOF 127.0.0.1 ${ours.port}`);
    await a.send('INCR 7');
    await a.expectReply('WAIT 1 8000', 1);
    await b.expectReply('DBSIZE', 5000);
    await b.expectReply('GET 7', '8');
    await a.expectReply('FAILOVER', 'OK');
    await eventually(async () => (await a.send('ROLE'))[3] === 'connected');
    await b.expectReply('INCR 7', 9);
    await eventually(() => a.expectReply('GET 7', '9'));
    expect(await a.send('HELLO')).toContain('replica');
  },
  20_000,
);
