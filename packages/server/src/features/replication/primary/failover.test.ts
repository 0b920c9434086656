import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished } from 'vitest';
import { connectClient } from '../../../../test/client.ts';
import { startOurServer } from '../../../../test/our-server.ts';
import { AT_ONCE, fresh, laggingReplica } from '../../../../test/replication/scripted-replica.ts';
import { error, eventually, scenario } from '../../../../test/scenario.ts';

const HOST = '127.0.0.1';

function reaches({ info }, role, state) {
  return eventually(async () =>
    expect(await info('replication')).toMatchObject({ role, master_failover_state: state }),
  );
}

/** A port that takes connections and answers nothing. */
async function silentPort() {
  const listener = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, HOST);
  onTestFinished(() => void listener.close());
  await once(listener, 'listening');
  return listener.address().port;
}

scenario(
  'FAILOVER checks its options',
  async (context) => {
    const { expectReply } = context;
    const port = await silentPort();
    await laggingReplica(context, port);
    const needsBoth = error(
      'ERR FAILOVER with force option requires both a timeout and target HOST and IP.',
    );
    await expectReply('FAILOVER FORCE TIMEOUT 10', needsBoth);
    await expectReply(`FAILOVER TO ${HOST} ${port} FORCE`, needsBoth);
    await expectReply('FAILOVER TIMEOUT 0', error('ERR FAILOVER timeout must be greater than 0'));
    await expectReply('FAILOVER ABORT TIMEOUT 10', error('ERR syntax error'));
    await expectReply(
      `FAILOVER TO ${HOST} 0`,
      error('ERR FAILOVER target HOST and PORT is not a replica.'),
    );
  },
  fresh(),
);

scenario(
  'a FAILOVER that times out or is aborted lets the held writes run',
  async (context) => {
    const { connect, expectReply, write, expectNext, info } = context;
    await laggingReplica(context, await silentPort());
    const asked = performance.now();
    write('FAILOVER TIMEOUT 200', 'INCR a');
    await expectNext('OK', 2);
    expect(performance.now() - asked).toBeGreaterThan(150);
    await reaches(context, 'master', 'no-failover');

    await expectReply('FAILOVER', 'OK');
    const writer = await connect();
    writer.write('INCR a');
    await eventually(async () => (await info('clients')).blocked_clients === '1');
    await reaches(context, 'master', 'waiting-for-sync');
    await expectReply('FAILOVER', error('ERR FAILOVER already in progress.'));
    await expectReply('REPLICAOF NO ONE', error('ERR REPLICAOF not allowed while failing over.'));
    await expectReply('FAILOVER ABORT', 'OK');
    await writer.expectNext(3);
  },
  fresh(),
);

scenario(
  'FAILOVER ABORT takes the role back from a target that does not answer',
  async (context) => {
    const { expectReply } = context;
    const port = await silentPort();
    await laggingReplica(context, port);
    await expectReply(`FAILOVER TO ${HOST} ${port} TIMEOUT 10 FORCE`, 'OK');
    await reaches(context, 'slave', 'failover-in-progress');
    await expectReply('FAILOVER ABORT', 'OK');
    await reaches(context, 'master', 'no-failover');
    await expectReply('INCR a', 2);
  },
  fresh(),
);

scenario(
  'FAILOVER FORCE hands over to a replica that is behind, and drops what that lacks',
  async (context) => {
    const { server, expectReply, write, expectNext } = context;
    const target = await startOurServer({ ...AT_ONCE, replicaof: `${HOST} ${server.port}` });
    onTestFinished(() => target.stop());
    const replica = await connectClient(target.port);
    await expectReply('SET a kept', 'OK');
    await eventually(() => replica.expectReply('GET a', 'kept'));
    await expectReply('WAIT 1 0', 1);
    await replica.send('CLIENT PAUSE 60000 WRITE');
    await expectReply('SET a lost', 'OK');

    write(`FAILOVER TO ${HOST} ${target.port} TIMEOUT 50 FORCE`, 'SET a refused');
    await expectNext('OK', error('READONLY'));
    await reaches(context, 'slave', 'no-failover');
    await eventually(() => expectReply('GET a', 'kept'));
    await replica.send('CLIENT UNPAUSE');
    await replica.expectReply('APPEND a !', 5);
    await eventually(() => expectReply('GET a', 'kept!'));
  },
  fresh(),
);
