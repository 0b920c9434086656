// The CLUSTER subcommands. Each test runs on Redis 8.8 too, which proves its expectations.
import { describe, expect, test } from 'vitest';
import { connectClient } from '../client.ts';
import {
  anything,
  between,
  error,
  exactError,
  map,
  mapWith,
  orderedMap,
  unordered,
  verbatim,
} from '../matchers.ts';
import { fieldsOf } from '../reply.ts';
import {
  clusterInfo,
  HOST,
  IN_PROCESS,
  inStep,
  meet,
  peerProgram,
  startNode,
  until,
  viewOf,
} from './nodes.ts';

const STRANGER = 'f'.repeat(40);
const MISUSE = /^ERR unknown subcommand or wrong number of arguments/;

const programs = [
  { name: 'ours', program: IN_PROCESS },
  { name: 'Redis', program: peerProgram('redis-8.8') },
].filter(({ program }) => program !== undefined);

describe.for(programs)('$name', { timeout: 120_000 }, ({ program }) => {
  test('a new node says what it is', async () => {
    const { client, id, port, busPort } = await startNode(program);
    await client.expectReply('HELLO 3', mapWith({ mode: 'cluster', role: 'master' }));
    await client.expectReply(
      'INFO server cluster',
      verbatim(/redis_mode:cluster.*cluster_enabled:1/s),
    );
    await client.expectReply('CONFIG GET databases', map({ databases: '1' }));
    await client.expectReply(
      'CLUSTER NODES',
      verbatim(`${id} :${port}@${busPort} myself,master - 0 0 0 connected\n`),
    );
    await client.expectReply('CLUSTER MYSHARDID', /^[0-9a-f]{40}$/);
    await client.expectReply('CLUSTER SLOTS', []);
    await client.expectReply('CLUSTER LINKS', []);
    await client.expectReply('CLUSTER KEYSLOT {user}:1', 5474);
    await client.expectReply('CLUSTER SAVECONFIG', 'OK');
    expect(await client.send('CLUSTER HELP')).toContain('BUMPEPOCH');
    const info = await clusterInfo({ client });
    expect(info).toMatchObject({
      cluster_state: 'fail',
      cluster_known_nodes: '1',
      cluster_size: '0',
    });
    expect(Object.keys(info)).toHaveLength(19);
  });

  test('bad requests are refused, and change nothing', async () => {
    const { client, id } = await startNode(program);
    await client.expectReply('CLUSTER ADDSLOTS 1', 'OK');
    const before = await client.send('CLUSTER NODES');
    const badSlot = 'Invalid or out of range slot';
    for (const [request, reason] of [
      ['ADDSLOTS 2 16384', badSlot],
      ['ADDSLOTS 1 x', badSlot],
      ['ADDSLOTS 2 1', 'Slot 1 is already busy'],
      ['ADDSLOTS 2 2', 'Slot 2 specified multiple times'],
      ['ADDSLOTSRANGE 2 3 4', "wrong number of arguments for 'cluster|addslotsrange' command"],
      ['ADDSLOTSRANGE 5 4', 'start slot number 5 is greater than end slot number 4'],
      ['ADDSLOTSRANGE 2 9 9 12', 'Slot 9 specified multiple times'],
      ['DELSLOTS 1 2', 'Slot 2 is already unassigned'],
      ['DELSLOTSRANGE 1 -1', badSlot],
      ['COUNTKEYSINSLOT 16384', 'Invalid slot'],
      ['COUNTKEYSINSLOT x', 'value is not an integer or out of range'],
      ['GETKEYSINSLOT 1 -1', 'Invalid slot or number of keys'],
      ['SETSLOT -1 STABLE', badSlot],
      [
        'SETSLOT 1 STABLE now',
        'Invalid CLUSTER SETSLOT action or number of arguments. Try CLUSTER HELP',
      ],
      ['SETSLOT 2 MIGRATING x', "I'm not the owner of hash slot 2"],
      ['SETSLOT 1 MIGRATING x', "I don't know about node x"],
      ['SETSLOT 1 IMPORTING x', "I'm already the owner of hash slot 1"],
      [`SETSLOT 1 NODE ${STRANGER}`, `Unknown node ${STRANGER}`],
      [`MEET ${HOST} x`, 'Invalid base port specified: x'],
      [`MEET ${HOST} 1 x`, 'Invalid bus port specified: x'],
      [`MEET ${HOST} 60000`, `Invalid node address specified: ${HOST}:60000`],
      [`MEET ${HOST} 0`, `Invalid node address specified: ${HOST}:0`],
      ['MEET 1.2.3 7000', 'Invalid node address specified: 1.2.3:7000'],
      [`FORGET ${id}`, "I tried hard but I can't forget myself..."],
      ['FORGET x', 'Unknown node x'],
      [`REPLICATE ${id}`, "Can't replicate myself"],
      ['REPLICAS x', 'Unknown node x'],
      ['COUNT-FAILURE-REPORTS x', 'Unknown node x'],
      ['FAILOVER', 'You should send CLUSTER FAILOVER to a replica'],
      ['FAILOVER NOW', 'syntax error'],
      ['RESET NOW', 'syntax error'],
      ['SET-CONFIG-EPOCH -1', 'Invalid config epoch specified: -1'],
    ]) {
      await client.expectReply(`CLUSTER ${request}`, exactError(`ERR ${reason}`));
    }
    for (const request of ['RESET HARD NOW', 'FAILOVER FORCE NOW', `MEET ${HOST} 1 2 3`]) {
      await client.expectReply(`CLUSTER ${request}`, error(MISUSE));
    }
    await client.expectReply(
      'REPLICAOF NO ONE',
      exactError('ERR REPLICAOF not allowed in cluster mode.'),
    );
    await client.expectReply('FAILOVER', error('ERR FAILOVER not allowed in cluster mode.'));
    await client.expectReply(
      'CONFIG SET cluster-announce-hostname a,b',
      error(/Hostnames may only/),
    );
    await client.expectReply(
      `CONFIG SET cluster-announce-hostname ${'a'.repeat(256)}`,
      error(/less than 256/),
    );
    await client.expectReply(
      'CONFIG SET cluster-announce-human-nodename a=b',
      error(/invalid character/),
    );
    await client.expectReply('CONFIG SET cluster-announce-ip "a b"', error(/Hostnames may only/));
    await client.expectReply('CLUSTER NODES', before);
  });

  test('slots and epochs are given and taken', async () => {
    const node = await startNode(program);
    const { client, id } = node;
    await client.expectReply('CLUSTER SET-CONFIG-EPOCH 7', 'OK');
    await client.expectReply(
      'CLUSTER SET-CONFIG-EPOCH 8',
      exactError('ERR Node config epoch is already non-zero'),
    );
    await client.expectReply('CLUSTER BUMPEPOCH', 'STILL 7');
    await client.expectReply('CLUSTER ADDSLOTSRANGE 10 20 0 5', 'OK');
    await client.expectReply('CLUSTER ADDSLOTS 6 16383', 'OK');
    await client.expectReply('CLUSTER DELSLOTSRANGE 12 13', 'OK');
    await client.expectReply('CLUSTER DELSLOTS 0', 'OK');
    expect((await viewOf(node))[id].slots).toEqual(['1-6', '10-11', '14-20', '16383']);
    expect(await clusterInfo(node)).toMatchObject({
      cluster_slots_ok: '16',
      cluster_my_epoch: '7',
    });

    await client.send('CLUSTER ADDSLOTS 5474');
    await client.send('DEBUG POPULATE 3 {user}');
    await client.expectReply('CLUSTER COUNTKEYSINSLOT 5474', 3);
    await client.expectReply(
      'CLUSTER GETKEYSINSLOT 5474 9',
      unordered(['{user}:0', '{user}:1', '{user}:2']),
    );
    await client.expectReply('CLUSTER GETKEYSINSLOT 5474 1', [anything]);
    await client.expectReply('CLUSTER FLUSHSLOTS', error('ERR DB must be empty'));
    await client.expectReply('CLUSTER RESET', error("ERR CLUSTER RESET can't be called"));
    await client.send('FLUSHALL');
    await client.expectReply('CLUSTER FLUSHSLOTS', 'OK');
    await client.expectReply('CLUSTER SLOTS', []);
    await client.expectReply('CLUSTER RESET', 'OK');
    await client.expectReply('CLUSTER MYID', id);
    await client.expectReply('CLUSTER RESET HARD', 'OK');
    expect(await client.send('CLUSTER MYID')).not.toBe(id);
    expect(await clusterInfo(node)).toMatchObject({ cluster_current_epoch: '0' });
  });

  test('clients are told the announced address, as the preferred kind of endpoint', async () => {
    const { id, port } = await startNode(program, {
      'cluster-announce-ip': '127.0.0.9',
      'cluster-announce-port': 7000,
    });
    const { expectReply, close } = await connectClient(port, 3);
    const expectServer = (endpoint, others) =>
      expectReply('CLUSTER SLOTS', [[0, 9, [endpoint, 7000, id, map(others)]]]);
    await expectReply('CLUSTER ADDSLOTSRANGE 0 9', 'OK');
    await expectServer('127.0.0.9', {});
    await expectReply('CONFIG SET cluster-preferred-endpoint-type hostname', 'OK');
    await expectServer('?', { ip: '127.0.0.9' });
    await expectReply('CONFIG SET cluster-announce-hostname a.test', 'OK');
    await expectServer('a.test', { ip: '127.0.0.9' });
    const described = { id, port: 7000, ip: '127.0.0.9', endpoint: 'a.test', hostname: 'a.test' };
    const state = { role: 'master', 'replication-offset': 0, health: 'online' };
    await expectReply('CLUSTER SHARDS', [
      orderedMap({ slots: [0, 9], nodes: [orderedMap({ ...described, ...state })] }),
    ]);
    await expectReply('CONFIG SET cluster-preferred-endpoint-type unknown-endpoint', 'OK');
    await expectServer(null, { ip: '127.0.0.9', hostname: 'a.test' });
    close();
  });

  test('a replica joins its shard, and leaves it empty', async () => {
    const quick = { 'cluster-ping-interval': 100, 'repl-ping-replica-period': 1 };
    const nodes = await Promise.all([startNode(program, quick), startNode(program, quick)]);
    const [primary, replica] = nodes;
    await primary.client.send('CLUSTER ADDSLOTSRANGE 0 16383');
    await primary.client.send('DEBUG POPULATE 5');
    await meet(nodes);
    await primary.client.expectReply(
      `CLUSTER REPLICATE ${replica.id}`,
      error('ERR To set a master the node must be empty'),
    );
    await replica.client.expectReply(`CLUSTER REPLICATE ${primary.id}`, 'OK');
    await inStep(replica, primary);
    await until(nodes, () => replica.client.expectReply('DBSIZE', 5));
    await replica.client.expectReply(
      'CLUSTER SETSLOT 1 STABLE',
      error('ERR Please use SETSLOT only with masters.'),
    );
    await replica.client.expectReply(
      'CLUSTER MYSHARDID',
      await primary.client.send('CLUSTER MYSHARDID'),
    );

    const { expectReply, send } = primary.client;
    const servers = nodes.map(({ port, id }) => [HOST, port, id, []]);
    await until(nodes, () => expectReply('CLUSTER SLOTS', [[0, 16383, ...servers]]));
    await expectReply(`CLUSTER REPLICAS ${primary.id}`, [
      new RegExp(`^${replica.id} .* slave ${primary.id} .*connected$`),
    ]);
    await expectReply(
      `CLUSTER SLAVES ${replica.id}`,
      exactError('ERR The specified node is not a master'),
    );
    await expectReply(`CLUSTER COUNT-FAILURE-REPORTS ${replica.id}`, 0);
    const roles = [mapWith({ role: 'master' }), mapWith({ role: 'replica', health: 'online' })];
    await expectReply('CLUSTER SHARDS', [map({ slots: [0, 16383], nodes: unordered(roles) })]);
    const link = (direction) =>
      orderedMap({
        ...{ direction, node: replica.id, 'create-time': between(1e12, 1e13), events: /^rw?$/ },
        ...{ 'send-buffer-allocated': between(0, 1e6), 'send-buffer-used': between(0, 1e6) },
      });
    await until(nodes, () => expectReply('CLUSTER LINKS', unordered([link('to'), link('from')])));

    const newest = async () =>
      Math.max(...(await send('CLUSTER LINKS')).map((each) => fieldsOf(each)['create-time']));
    const before = await newest();
    await expectReply(`DEBUG CLUSTERLINK KILL UP ${replica.id}`, error('ERR Unknown direction UP'));
    await expectReply(`DEBUG CLUSTERLINK KILL ALL ${replica.id}`, 'OK');
    await until(nodes, async () => (await newest()) > before);

    await replica.client.expectReply('CLUSTER RESET', 'OK');
    await replica.client.expectReply('DBSIZE', 0);
    expect((await replica.client.send('ROLE'))[0]).toBe('master');
  });
});

test('as Redis 7.2 it has no fields of atomic migration, which is unsupported anyway', async () => {
  const older = await startNode(IN_PROCESS, { 'redis-version': '7.2' });
  expect(Object.keys(await clusterInfo(older))).toHaveLength(12);
  const { client } = await startNode();
  for (const request of [
    'CLUSTER MIGRATION IMPORT 0 1',
    'CLUSTER SYNCSLOTS STREAM-EOF',
    'TRIMSLOTS RANGES 1 0 1',
  ]) {
    await client.expectReply(request, error('ERR Atomic slot migration is not supported'));
  }
});
