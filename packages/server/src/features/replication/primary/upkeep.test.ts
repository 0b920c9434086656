import { expect } from 'vitest';
import {
  fresh,
  laggingReplica,
  stream,
  sync,
} from '../../../../test/replication/scripted-replica.ts';
import { eventually, scenario } from '../../../../test/scenario.ts';

scenario(
  'a replica that never acknowledges is dropped, unless it sends empty lines',
  async ({ connect, info, send }) => {
    const [loading, marked, sized] = [await connect(), await connect(), await connect()];
    await loading.expectReply('REPLCONF listening-port 1', 'OK');
    await sync(loading, true);
    const keepAlive = setInterval(() => loading.writeRaw('\n'), 100);
    try {
      await sync(marked, true);
      await sync(sized, false);
      await eventually(async () => {
        // What is sent to a replica is no sign of its life.
        await send('INCR n');
        return (await info('replication')).connected_slaves === '1';
      });
      expect((await info('replication')).slave0).toContain('port=1,');
    } finally {
      clearInterval(keepAlive);
    }
  },
  fresh({ 'repl-timeout': 2 }),
);

scenario(
  'pings go on during CLIENT PAUSE, so that replicas do not time out',
  async ({ connect, expectReply }) => {
    const link = await connect();
    await sync(link, false);
    await expectReply('CLIENT PAUSE 60000 WRITE', 'OK');
    await expectReply('CONFIG SET repl-ping-replica-period 1', 'OK');
    await link.expectRaw(stream('ping'));
  },
  fresh(),
);

scenario(
  'the backlog outlives the last replica by repl-backlog-ttl, and its id goes with it',
  async (context) => {
    const { connect, expectReply, info } = context;
    const { link, start } = await laggingReplica(context);
    const left = performance.now();
    link.close();
    await eventually(async () => (await info('replication')).repl_backlog_active === '0');
    expect(performance.now() - left).toBeGreaterThan(900);
    const { master_replid: id, master_replid2: formerId } = await info('replication');
    expect([id, formerId]).not.toContain(start.id);

    await expectReply('SET unrecorded 1', 'OK');
    const returning = await connect();
    await returning.expectReply(`PSYNC ${start.id} ${start.offset + 1}`, /^FULLRESYNC /);
    expect(await info('replication')).toMatchObject({ repl_backlog_active: '1' });
  },
  fresh({ 'repl-backlog-ttl': 1 }),
);
