import { onTestFinished, test } from 'vitest';
import { connectClient } from '../../../../test/client.ts';
import { startOurServer } from '../../../../test/our-server.ts';
import { AT_ONCE, fresh, laggingReplica } from '../../../../test/replication/scripted-replica.ts';
import { error, eventually, scenario } from '../../../../test/scenario.ts';

scenario(
  'WAITAOF counts a replica only once it has flushed the write',
  async (context) => {
    const { expectReply, expectNext, write } = context;
    const { link, offset, catchUp } = await laggingReplica(context);
    const written = Number(await offset());
    await catchUp();
    await expectReply('WAIT 1 0', 1);
    await expectReply('WAITAOF 0 1 20', [0, 0]);
    link.write(`REPLCONF ACK ${written} FACK ${written - 1}`);
    await expectReply('WAITAOF 0 1 20', [0, 0]);
    const all = await offset();
    write('WAITAOF 0 1 0');
    link.write(`REPLCONF ACK ${all} FACK ${all}`);
    await expectNext([0, 1]);
  },
  { ...fresh(), since: '7.2' },
);

async function serve(directives = {}) {
  const server = await startOurServer({ ...AT_ONCE, ...directives });
  onTestFinished(() => server.stop());
  return { port: server.port, ...(await connectClient(server.port)) };
}

test('a replica reports to WAITAOF only what its log holds', async () => {
  const [primary, replica] = [await serve(), await serve()];
  // It comes before there is a stream, so any offset at all would vouch for it.
  await primary.send('SET a 1');
  await replica.send(`REPLICAOF 127.0.0.1 ${primary.port}`);
  await primary.expectReply('WAIT 1 0', 1);
  await primary.expectReply('WAITAOF 0 1 50', [0, 0]);
  await replica.expectReply('WAITAOF 0 0 0', error('ERR WAITAOF cannot be used with replica'));

  // A sync that is never read keeps the replica's log from writing its base.
  await replica.send('CONFIG SET replica-read-only no rdbcompression no');
  await replica.send('DEBUG POPULATE 300 key 100000');
  const stuck = await connectClient(replica.port);
  await stuck.send('REPLCONF capa eof');
  stuck.socket.pause();
  stuck.write('PSYNC ? -1');
  await eventually(async () => /send_bulk/.test(await replica.send('INFO replication')));
  await replica.send('CONFIG SET appendonly yes appendfsync always');
  await primary.expectReply('WAITAOF 0 1 100', [0, 0]);

  stuck.close();
  await primary.expectReply('WAITAOF 0 1 0', [0, 1]);
  await primary.send('SET a 2');
  await primary.expectReply('WAITAOF 0 1 0', [0, 1]);
  await replica.send('CONFIG SET appendfsync no');
  await primary.send('SET a 3');
  await primary.expectReply('WAITAOF 0 1 50', [0, 0]);
});
