// How cluster mode meets the configuration, the files and replication.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../../../apps/server/test/running-binary.ts';
import { redis } from '../../src/internal.ts';
import { connectClient } from '../client.ts';
import { eventually } from '../eventually.ts';
import { error } from '../matchers.ts';
import { FULL, mockPrimary, open, rdbOf, resp, sized } from '../replica/mock-primary.ts';
import { infoFields } from '../reply.ts';
import { temporaryDirectory } from '../temporary-files.ts';
import {
  clusterInfo,
  HOST,
  meet,
  IN_PROCESS,
  inStep,
  settled,
  startCluster,
  startNode,
  until,
  viewOf,
} from './nodes.ts';

const [MINE, THEIRS] = ['1', '2'].map((digit) => digit.repeat(40));

/** A directory with a `nodes.conf` of two nodes. The other's bus has no port, so none dials it. */
function directoryWith(myself: string, other: string, otherPort = 0) {
  const dir = temporaryDirectory();
  const lines = [
    `${MINE} ${HOST}:1@2 myself,${myself}`,
    `${THEIRS} ${HOST}:${otherPort}@0 ${other}`,
  ];
  writeFileSync(
    join(dir, 'nodes.conf'),
    `${lines.join('\n')}\nvars currentEpoch 2 lastVoteEpoch 0\n`,
  );
  return dir;
}

const replicationOf = async ({ client }) => infoFields(await client.send('INFO replication'));

describe('a node', { timeout: 120_000 }, () => {
  test('refuses settings and data that do not fit a cluster', async () => {
    const start = (directives, dir?) => expect(startNode(IN_PROCESS, directives, dir)).rejects;
    await start({ replicaof: `${HOST} 0` }).toThrow('replicaof directive not allowed');
    await start({ 'cluster-announce-hostname': 'a b' }).toThrow('Hostnames may only');
    await start({ 'cluster-config-file': 'missing/nodes.conf' }).toThrow('nodes.conf');
    const dir = temporaryDirectory();
    writeFileSync(join(dir, 'dump.rdb'), await rdbOf('SELECT 1', 'SET a 1'), 'latin1');
    await start({}, dir).toThrow(/database/);
  });

  test('takes any announcement with cluster mode off, as an earlier file may have one', async () => {
    const { expectReply } = await open({
      'cluster-announce-hostname': 'a b',
      'cluster-slot-stats-enabled': 'maybe',
    });
    await expectReply('CONFIG GET databases', ['databases', '16']);
  });

  test('has saved a change by the time that it replies', async () => {
    const node = await startNode();
    await node.client.send('CLUSTER ADDSLOTS 7');
    expect(readFileSync(join(node.dir, 'nodes.conf'), 'utf8')).toContain('connected 7\n');
    await node.kill();
    const again = await node.restart();
    expect((await viewOf(again))[node.id]).toMatchObject({ slots: ['7'] });
  });

  test('tells why it cannot save, and confirms no change meanwhile', async () => {
    const dir = temporaryDirectory();
    mkdirSync(join(dir, 'state'));
    const { client } = await startNode(
      IN_PROCESS,
      { 'cluster-config-file': 'state/nodes.conf' },
      dir,
    );
    rmSync(join(dir, 'state'), { recursive: true });
    await client.expectReply(
      'CLUSTER SAVECONFIG',
      error('ERR error saving the cluster node config'),
    );
    client.write('CLUSTER ADDSLOTS 1');
    await client.expectClose();
  });

  test('announces the port that CONFIG SET gives it', async () => {
    const node = await startNode();
    let port;
    await until([node], async () =>
      node.client.send(`CONFIG SET port ${(port = await freePort())}`),
    );
    const address = `:${port}@${node.busPort}`;
    await until([node], async () => (await viewOf(node))[node.id].address === address);
  });

  test("claims the free slots of the keys that it loads, and imports others' slots", async () => {
    const dir = directoryWith('master - 0 0 1 connected', 'master - 0 0 2 connected 15495');
    writeFileSync(join(dir, 'dump.rdb'), await rdbOf('MSET a 1 b 2'), 'latin1');
    const node = await startNode(IN_PROCESS, {}, dir);
    expect((await viewOf(node))[MINE].slots).toEqual(['3300', `[15495-<-${THEIRS}]`]);
    await node.client.expectReply('DBSIZE', 2);
  });

  test.for(['8.8', '7.2'])("as %s follows a primary's atomic slot migrations", async (release) => {
    const primary = await mockPrimary();
    const port = Number(primary.address.split(' ')[1]);
    const dir = directoryWith(
      `slave ${THEIRS} 0 0 2 connected`,
      'master - 0 0 2 connected 0-16383',
      port,
    );
    const node = await startNode(IN_PROCESS, { 'redis-version': release, appendonly: 'yes' }, dir);
    const call = await primary.next();
    const stream = resp(
      ...['CLUSTER SYNCSLOTS CONF ASM-TASK x', `CLUSTER SETSLOT 1 NODE ${THEIRS}`],
      ...['TRIMSLOTS RANGES 2 0 9 15495 15495', 'MULTI', 'CLUSTER FLUSHSLOT 3300 ASYNC', 'EXEC'],
    );
    call.write(FULL + sized(await rdbOf('MSET a 1 b 2 c 3')) + stream);
    await until([node], async () => {
      expect(await replicationOf(node)).toMatchObject({
        slave_repl_offset: `${100 + stream.length}`,
        replica_diverged: '0',
      });
    });
    await node.client.expectReply('KEYS *', ['c']);
  });

  test('leaves its primary out of a rewritten config file, which could not start with it', async () => {
    const dir = directoryWith(
      `slave ${THEIRS} 0 0 2 connected`,
      'master - 0 0 2 connected 0-16383',
    );
    const file = join(dir, 'redis.conf');
    const config = redis.configure({ dir, clusterEnabled: true, save: [] }, file);
    const server = await redis.start({ config, anyPort: true, log() {} });
    onTestFinished(server.close);
    const { send, close } = await connectClient(server.port);
    expect((await send('ROLE'))[0]).toBe('slave');
    await send('CONFIG REWRITE');
    close();
    expect(readFileSync(file, 'utf8')).toContain('cluster-enabled yes');
    expect(readFileSync(file, 'utf8')).not.toContain('replicaof');
  });

  test('does not take over by hand before it has the data', async () => {
    const slow = { 'repl-diskless-sync-delay': 1000, 'cluster-ping-interval': 100 };
    const nodes = await Promise.all([startNode(IN_PROCESS, slow), startNode(IN_PROCESS, slow)]);
    const [primary, replica] = nodes;
    await primary.client.send('CLUSTER ADDSLOTSRANGE 0 16383');
    await primary.client.send('DEBUG POPULATE 5');
    await meet(nodes);
    await replica.client.send(`CLUSTER REPLICATE ${primary.id}`);
    await settled(nodes);
    await replica.client.send('CLUSTER FAILOVER');
    await until(nodes, () => primary.log().includes('Manual failover requested'));
    const pings = async () =>
      Number((await clusterInfo(replica)).cluster_stats_messages_ping_received ?? 0);
    const before = await pings();
    await until(nodes, async () => (await pings()) > before + 2);
    expect(replica.log()).not.toContain('election');
    await primary.client.expectReply('DBSIZE', 5);
  });

  test('hands over to its replica with every write, and each keeps its role after a restart', async () => {
    const { nodes } = await startCluster([IN_PROCESS], [IN_PROCESS], {
      appendonly: 'yes',
      'cluster-ping-interval': 100,
    });
    const [first, second] = nodes;
    const writer = await connectClient(first.port);
    onTestFinished(writer.close);
    let count = 0;
    const writing = (async () => {
      for (;;) count = await writer.send('INCR n');
    })().catch((refusal) => refusal.message);
    await until(nodes, () => count > 10);
    // A handover gives up after five seconds, which a stalled machine may take.
    await until(nodes, async () => {
      if ((await replicationOf(second)).role === 'master') return true;
      await second.client.sendTyped('CLUSTER FAILOVER');
      await eventually(async () => (await replicationOf(second)).role === 'master', 6000);
    });
    expect(await writing).toContain(`MOVED 3432 ${HOST}:${second.port}`);
    await settled(nodes);
    await second.client.expectReply('GET n', String(count));
    await inStep(first, second);
    await second.client.expectReply('INFO stats', /sync_full:0\r\nsync_partial_ok:1/);

    await first.kill();
    const again = await first.restart();
    expect((await replicationOf(again)).role).toBe('slave');
    await inStep(again, second);

    await again.client.send('CLUSTER RESET');
    await again.client.send('DEBUG LOADAOF');
    await again.client.expectReply('DBSIZE', 0);
  });
});
