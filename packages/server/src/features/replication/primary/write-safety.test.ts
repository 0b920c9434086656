import { expect } from 'vitest';
import { fresh, laggingReplica, stream } from '../../../../test/replication/scripted-replica.ts';
import { error, eventually, scenario } from '../../../../test/scenario.ts';

const PATIENT = { 'shutdown-timeout': 3600 };

/** Sends a command that has to wait, and gives its connection once it does. */
async function block({ connect, info }, command) {
  const before = Number((await info('clients')).blocked_clients);
  const client = await connect();
  client.write(command);
  await eventually(async () => Number((await info('clients')).blocked_clients) === before + 1);
  return client;
}

scenario(
  'a shutdown holds writes back, serves reads, and ends when the replica has caught up',
  async (context) => {
    const { link, catchUp } = await laggingReplica(context);
    const asker = await block(context, 'SHUTDOWN');
    await link.expectRaw(stream('SELECT 0', 'SET a 1', 'REPLCONF GETACK *'));
    const writer = await block(context, 'SET a 2');
    await context.expectReply('GET a', '1');
    await catchUp();
    await Promise.all([asker.expectClose(), writer.expectClose(), link.expectClose()]);
  },
  fresh(PATIENT),
);

scenario(
  'a shutdown waits for a replica that is still in its full sync',
  async (context) => {
    const { connect, expectReply, info } = context;
    const link = await connect();
    await link.expectReply('REPLCONF capa eof', 'OK');
    link.write('PSYNC ? -1');
    await eventually(async () => (await info('replication')).connected_slaves === '1');
    await expectReply('SET a 1', 'OK');
    const asker = await block(context, 'SHUTDOWN');
    link.close();
    await asker.expectClose();
  },
  fresh({ ...PATIENT, 'repl-diskless-sync-delay': 3600 }),
);

scenario(
  'a shutdown gives up on a replica after shutdown-timeout',
  async (context) => {
    await laggingReplica(context);
    const asked = performance.now();
    context.write('SHUTDOWN');
    await context.expectClose();
    expect(performance.now() - asked).toBeGreaterThan(900);
  },
  fresh({ 'shutdown-timeout': 1 }),
);

scenario(
  'SHUTDOWN ABORT lets the writes go on, and NOW waits for nobody',
  async (context) => {
    const { expectReply, write, expectClose } = context;
    await laggingReplica(context);
    for (const value of [2, 3]) {
      const asker = await block(context, 'SHUTDOWN');
      const writer = await block(context, 'INCR a');
      await expectReply('SHUTDOWN ABORT', 'OK');
      await asker.expectNext(error('ERR Errors trying to SHUTDOWN. Check logs.'));
      await writer.expectNext(value);
    }
    await expectReply('SHUTDOWN ABORT', error('ERR No shutdown in progress.'));
    write('SHUTDOWN NOW');
    await expectClose();
  },
  fresh(PATIENT),
);
