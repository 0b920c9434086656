import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { createServer as createListener } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { Cluster } from 'ioredis';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connectClient } from '../../../test/client.ts';
import { embed, embedCluster } from '../../../test/embedded.ts';
import { eventually } from '../../../test/eventually.ts';
import { makeCertificates } from '../../../test/tls/certificates.ts';
import { createCluster } from '../../index.ts';
import { nodeOptionsOf } from './options.ts';

const info = (node) => node.call('CLUSTER', 'INFO');
const layoutOf = (node) =>
  node
    .call('CLUSTER', 'SLOTS')
    .map(([first, last, ...holders]) => [first, last, ...holders.map(([, , id]) => id)]);

async function connect({ port }) {
  const client = await connectClient(port, 2);
  onTestFinished(client.close);
  return client;
}

describe('a new cluster', () => {
  test('is formed on every node, with linked replicas', async () => {
    const { nodes, urls, call, slotOf, primaryOf, replicasOf } = await embedCluster({
      replicas: 1,
    });
    const ids = nodes.map(({ id }) => id);
    expect(urls).toEqual(nodes.map(({ port }) => `redis://127.0.0.1:${port}`));
    for (const node of nodes) {
      expect(info(node)).toMatch(/cluster_state:ok.*cluster_known_nodes:6\r/s);
      expect(node.call('CLUSTER', 'NODES')).not.toContain('disconnected');
      expect(layoutOf(node)).toEqual([
        [0, 5460, ids[0], ids[3]],
        [5461, 10922, ids[1], ids[4]],
        [10923, 16383, ids[2], ids[5]],
      ]);
    }
    expect([slotOf('foo'), slotOf(Buffer.from('{foo}x'))]).toEqual([12182, 12182]);
    expect([primaryOf('foo'), ...replicasOf(nodes[2])]).toEqual([nodes[2], nodes[5]]);
    expect(() => nodes[0].call('GET', 'foo')).toThrow(`MOVED 12182 127.0.0.1:${nodes[2].port}`);
    expect([call('SET', 'foo', 1), nodes[2].call('GET', 'foo')]).toEqual(['OK', '1']);
    await eventually(() => nodes[5].call('DBSIZE') === 1);
  });

  test('may be one node', async () => {
    const { call, nodes, failover } = await embedCluster({ primaries: 1, redisVersion: '7.2' });
    expect(call('INCR', 'n')).toBe(1);
    expect(() => call('MGET', 'a', 'b')).toThrow('CROSSSLOT');
    await expect(failover(nodes[0])).rejects.toThrow('nodes[0] has no running replica');
  });

  test('takes a password, TLS and a log', async () => {
    const file = makeCertificates();
    onTestFinished(() => rmSync(file(), { recursive: true }));
    const lines = [];
    const cluster = await embedCluster({
      ...{ primaries: 2, replicas: 1, requirepass: 'secret', log: (line) => lines.push(line) },
      ...{ tlsPort: 'auto', tlsCluster: true, tlsReplication: true, tlsAuthClients: 'no' },
      tlsCertFile: file('server.crt'),
      tlsKeyFile: file('server.key'),
      tlsCaCertFile: file('ca.crt'),
    });
    const tls = { ca: readFileSync(file('ca.crt')), checkServerIdentity: () => undefined };
    const client = new Cluster([{ host: '127.0.0.1', port: cluster.nodes[0].tlsPort }], {
      slotsRefreshTimeout: 20_000,
      redisOptions: { password: 'secret', tls },
    });
    onTestFinished(() => client.disconnect());
    expect(await client.incr('foo')).toBe(1);
    await cluster.failover(cluster.nodes[1]);
    expect(await client.incr('foo')).toBe(2);
    expect(lines).toContainEqual(expect.stringMatching(/^\[3\] .*Ready to accept/));
  });

  test('counts fixed ports up, and refuses one that is taken', async () => {
    const { nodes } = nodeOptionsOf({ port: 7000, httpPort: 8000 });
    expect(nodes.map(({ port, httpPort }) => port + httpPort)).toEqual([15_000, 15_002, 15_004]);
    const taken = createListener().listen(0, '127.0.0.1');
    onTestFinished(() => void taken.close());
    await once(taken, 'listening');
    const { port } = taken.address();
    await expect(createCluster({ port, primaries: 1 })).rejects.toThrow('already in use');
  });

  test.each([
    [3, 'takes options'],
    [{ primaries: 0 }, "'primaries' must be a whole number, at least 1"],
    [{ primaries: '3' }, "'primaries' must be"],
    [{ replicas: 0.5 }, "'replicas' must be a whole number, at least 0"],
    [{ primaries: 17, replicas: 2 }, 'at most 50 nodes, not 51'],
    [{ port: 65_534 }, "'port' is too high for 3 nodes"],
    [{ masters: 3 }, 'The nearest valid name is primaries.'],
    [{ primaies: 3 }, 'The nearest valid name is primaries.'],
    [{ maxclients: 4 }, "'maxclients' must be over 4"],
    [{ dir: '.' }, "A cluster takes no 'dir'"],
    [{ maxmemory: 'lots' }, "Invalid value for 'maxmemory'"],
    [{ log: true }, "'log' must be a function"],
  ])('refuses %j', (options, message) => expect(createCluster(options)).rejects.toThrow(message));
});

describe('time', () => {
  test('is one for all nodes, stopped ones too, and no move of it fails a node', async () => {
    const { nodes, clock, call, stop, start } = await embedCluster({ replicas: 1 });
    const before = layoutOf(nodes[1]);
    clock.freeze();
    clock.set(5_000_000);
    for (const key of 'abc') call('SET', key, 1, 'EX', 60);
    await stop(nodes[3]);
    nodes[4].clock.advance(3_600_000);
    await start(nodes[3]);
    for (const node of nodes) {
      expect([node.call('TIME'), node.call('DBSIZE')]).toEqual([['8600', '0'], 0]);
    }
    expect(layoutOf(nodes[1])).toEqual(before);
  });

  test('follows fake timers, under which the faults work', async () => {
    vi.useFakeTimers({ now: 0 });
    onTestFinished(() => void vi.useRealTimers());
    const { nodes, clock, call, failover, stop } = await embedCluster({ replicas: 1 });
    clock.follow(() => Date.now());
    call('SET', 'foo', 1, 'EX', 60);
    await failover(nodes[2]);
    await stop(nodes[5]);
    vi.advanceTimersByTime(15_000);
    expect(nodes[2].call('TTL', 'foo')).toBe(45);
  });

  test('that the thread spends blocked fails no node', async () => {
    const lines = [];
    const log = (line) => lines.push(line);
    const { nodes, heal } = await embedCluster({ replicas: 1, clusterNodeTimeout: 1000, log });
    const pongs = () => Number(/pong_received:(\d+)/.exec(info(nodes[0]))[1]);
    const awaitsPong = (node) => / [1-9]\d{12} \d{13} /.test(node.call('CLUSTER', 'NODES'));
    while (!nodes.some(awaitsPong)) await setImmediate();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1200);
    const before = pongs();
    await eventually(() => pongs() > before + 5);
    await heal();
    expect(lines.filter((line) => /fail|elect|cluster state changed: fail/i.test(line))).toEqual(
      [],
    );
  });
});

describe('reset and close', () => {
  test('a reset undoes data, settings, time and every fault, and keeps clients', async () => {
    const cluster = await embedCluster({ replicas: 1 });
    const { nodes, call, clock } = cluster;
    const before = layoutOf(nodes[0]);
    const client = await connect(nodes[2]);
    for (const key of 'abc') call('SET', key, 1);
    await cluster.failover(nodes[0]);
    await cluster.moveSlot('a', nodes[1]);
    await cluster.moveSlot('c', nodes[2], { hold: true });
    await cluster.stop(nodes[4]);
    await cluster.partition([nodes[2]]);
    nodes[1].call('CONFIG', 'SET', 'hz', 20);
    clock.set(1000);

    await cluster.reset();
    for (const node of nodes) {
      expect([layoutOf(node), node.call('DBSIZE')]).toEqual([before, 0]);
      expect(node.call('CLUSTER', 'NODES')).not.toMatch(/fail|\[/);
      expect(node.call('TIME')[0]).toHaveLength(10);
    }
    expect(nodes[1].call('CONFIG', 'GET', 'hz')).toEqual(['hz', '10']);
    await client.expectReply('SET a 2', 'OK');
    await client.expectReply('WAIT 1 0', 1);
    void cluster.reset();
    expect(call('GET', 'a')).toBe(null);
  });

  test('a close ends a fault that is under way, and all that follows is refused', async () => {
    const cluster = await embedCluster();
    const stopping = cluster.stop(cluster.nodes[0]);
    await Promise.all([cluster[Symbol.asyncDispose](), stopping]);
    await expect(cluster.start(cluster.nodes[0])).rejects.toThrow('The cluster is closed');
    for (const node of cluster.nodes) expect(() => node.call('PING')).toThrow('closed');
  });

  test("a node takes only a snapshot of its own slots' keys", async () => {
    const { nodes, call } = await embedCluster();
    call('MSET', 'a', 1);
    call('SET', 'b', 1);
    const snapshot = nodes[2].snapshot();
    call('SET', 'a', 2);
    expect(() => nodes[0].restore(snapshot)).toThrow('keys of slot 15495');
    nodes[2].restore(snapshot);
    expect([call('GET', 'a'), call('GET', 'b')]).toEqual(['1', '1']);
  });
});

test('a lone server in cluster mode keeps its identity through a restart and a reset', async () => {
  const [first, second] = [
    await embed({ clusterEnabled: true }),
    await embed({ clusterEnabled: true }),
  ];
  const busPort = () => first.call('CONFIG', 'GET', 'cluster-port')[1];
  const before = [first.call('CLUSTER', 'MYID'), busPort()];
  first.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16383);
  second.call('CLUSTER', 'MEET', '127.0.0.1', first.port, busPort());
  await eventually(() => first.call('CLUSTER', 'NODES').includes(second.call('CLUSTER', 'MYID')));
  await eventually(() => first.call('SET', 'a', 1));
  await first.restart();
  expect([first.call('CLUSTER', 'MYID'), busPort(), first.call('DBSIZE')]).toEqual([...before, 1]);
  first.reset();
  expect(info(first)).toMatch(/cluster_slots_assigned:16384.*cluster_known_nodes:2/s);
  expect(first.call('DBSIZE')).toBe(0);
});
