import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, test } from 'vitest';
import { embedCluster } from '../../../test/embedded.ts';
import { eventually } from '../../../test/eventually.ts';

// The keys b, c and a belong to the first, second and third primary.
const roleOf = (node) => node.call('ROLE')[0];
const stateOf = (node) => /cluster_state:(\w+)/.exec(node.call('CLUSTER', 'INFO'))[1];
const lineOf = (node, seenBy) =>
  seenBy
    .call('CLUSTER', 'NODES')
    .split('\n')
    .find((line) => line.startsWith(node.id));

describe.each(['auto', 'node'])('on the %s backend', (backend) => {
  test('a failover goes back and forth, by either node of the shard', async () => {
    const { nodes, call, failover, primaryOf } = await embedCluster({ backend, replicas: 1 });
    for (const [round, [named, heir]] of [
      [0, 3],
      [0, 0],
      [3, 3],
    ].entries()) {
      expect(call('INCR', 'b')).toBe(round + 1);
      await failover(nodes[named]);
      expect(primaryOf('b')).toBe(nodes[heir]);
      expect(roleOf(nodes[3 - heir])).toBe('slave');
      expect(() => nodes[5].call('GET', 'b')).toThrow(`:${nodes[heir].port}`);
    }
  });

  test('a stopped primary is replaced, and comes back as a replica', async () => {
    const { nodes, call, stop, start, replicasOf } = await embedCluster({ backend, replicas: 1 });
    const { id } = nodes[0];
    call('SET', 'b', 1);
    await stop(nodes[0]);
    expect(() => nodes[0].call('PING')).toThrow('The server is stopped');
    expect(nodes.slice(1).map(stateOf)).toEqual(Array(5).fill('ok'));
    expect(nodes[3].call('INCR', 'b')).toBe(2);
    await start(nodes[0]);
    expect([nodes[0].call('CLUSTER', 'MYID'), replicasOf(nodes[3])]).toEqual([id, [nodes[0]]]);
    await stop(nodes[3]);
    expect(nodes[0].call('GET', 'b')).toBe('2');
  });

  test('a primary that is cut off refuses writes, and loses those that it took', async () => {
    const { nodes, call, partition, heal } = await embedCluster({ backend, replicas: 1 });
    call('SET', 'b', 'before');
    await partition([nodes[0]], { settle: false });
    nodes[0].call('SET', 'b', 'lost');
    await partition([nodes[0]]);
    expect(() => nodes[0].call('SET', 'b', 1)).toThrow('CLUSTERDOWN');
    expect([roleOf(nodes[0]), roleOf(nodes[3])]).toEqual(['master', 'master']);
    expect(call('GET', 'b')).toBe('before');
    await heal();
    expect(nodes.map(stateOf)).toEqual(Array(6).fill('ok'));
    nodes[0].call('READONLY');
    expect([roleOf(nodes[0]), nodes[0].call('GET', 'b')]).toEqual(['slave', 'before']);
  });
});

test('without a replica, a stop takes the cluster down until the node is back', async () => {
  const { nodes, call, stop, start, moveSlot } = await embedCluster();
  call('SET', 'b', 1);
  await stop(nodes[0]);
  expect(() => call('GET', 'a')).toThrow('CLUSTERDOWN');
  await expect(moveSlot('a', nodes[1])).rejects.toThrow('while the cluster is down');
  await start(nodes[0]);
  expect(call('GET', 'b')).toBe('1');
});

test('without a majority nobody is elected, but a replica can be made to take over', async () => {
  const { nodes, call, stop, failover } = await embedCluster({ primaries: 1, replicas: 1 });
  call('SET', 'a', 1);
  await stop(nodes[0]);
  expect([roleOf(nodes[1]), stateOf(nodes[1])]).toEqual(['slave', 'fail']);
  await failover(nodes[0]);
  expect(call('GET', 'a')).toBe('1');
});

test('partitions add up, and leave no side with a majority', async () => {
  const { nodes, partition, heal, failover } = await embedCluster({ replicas: 1 });
  await partition([nodes[0], nodes[3]]);
  await expect(failover(nodes[3])).rejects.toThrow('reaches no majority');
  await partition([nodes[1], nodes[4]]);
  expect(nodes.map(stateOf)).toEqual(Array(6).fill('fail'));
  await heal();
  expect(nodes.map(stateOf)).toEqual(Array(6).fill('ok'));
  expect(nodes.slice(0, 3).map(roleOf)).toEqual(Array(3).fill('master'));
});

test('a replica that has not synced since its start is not waited for', async () => {
  const { nodes, stop, start } = await embedCluster({ replicas: 1 });
  await Promise.all([stop(nodes[3]), stop(nodes[0]), start(nodes[3])]);
  expect([roleOf(nodes[3]), stateOf(nodes[3])]).toEqual(['slave', 'fail']);
});

test('a restart keeps the role, and a node that was shut down or closed can start', async () => {
  const { nodes, call, start } = await embedCluster({ replicas: 1 });
  call('SET', 'b', 1);
  await nodes[0].restart();
  nodes[0].call('SHUTDOWN', 'NOW');
  await start(nodes[0]);
  await nodes[0].close();
  expect(lineOf(nodes[0], nodes[1])).not.toContain('fail');
  await start(nodes[0]);
  expect(nodes[0].call('GET', 'b')).toBe('1');
});

test('a start waits for a port that is taken for a moment', async () => {
  const lines = [];
  const log = (line) => lines.push(line);
  const { nodes, stop, start, call } = await embedCluster({ primaries: 1, log });
  await stop(nodes[0]);
  const taken = createServer().listen(nodes[0].port, '127.0.0.1');
  await once(taken, 'listening');
  const starting = start(nodes[0]);
  await eventually(
    () => lines.filter((line) => line.includes('configuration loaded')).length > 1,
  ).finally(() => taken.close());
  await starting;
  expect(call('INCR', 'a')).toBe(1);
});

test('an outage that is not settled is noticed in real time', async () => {
  const { nodes, stop } = await embedCluster({ clusterNodeTimeout: 500 });
  await stop(nodes[0], { settle: false });
  await eventually(() => /fail(?!\?)/.test(lineOf(nodes[0], nodes[1])), 25_000);
});

describe('a slot', () => {
  test('moves with its keys, their bytes and their expiry', async () => {
    const { nodes, call, clock, moveSlot, failover } = await embedCluster({ replicas: 1 });
    clock.freeze();
    const key = Buffer.from('{a}\xff', 'latin1');
    call('SET', key, Buffer.from([254, 0]), 'PX', 500);
    call('RPUSH', 'a', 1, 2);
    await moveSlot(15495, nodes[0]);
    expect(nodes.map((node) => node.call('DBSIZE'))).toEqual([2, 0, 0, 2, 0, 0]);
    expect(() => nodes[4].call('LLEN', 'a')).toThrow(`MOVED 15495 127.0.0.1:${nodes[0].port}`);
    await failover(nodes[0]);
    expect([call('BITCOUNT', key), call('PTTL', key), call('TTL', 'a')]).toEqual([7, 500, -1]);
  });

  test('can be held half way, and then go on or back', async () => {
    const { nodes, call, moveSlot } = await embedCluster();
    const sizes = () => nodes.map((node) => node.call('DBSIZE'));
    call('MSET', '{a}1', 1, '{a}2', 2, '{a}3', 3);
    await moveSlot('a', nodes[0], { hold: ['{a}1'] });
    expect(() => nodes[2].call('GET', '{a}1')).toThrow(`ASK 15495 127.0.0.1:${nodes[0].port}`);
    expect(() => call('MGET', '{a}1', '{a}2')).toThrow('TRYAGAIN');
    expect([call('GET', '{a}1'), call('GET', '{a}2')]).toEqual(['1', '2']);
    await expect(moveSlot('a', nodes[1])).rejects.toThrow('half way to nodes[0]');
    await moveSlot('a', nodes[2]);
    expect(sizes()).toEqual([0, 0, 3]);
    await moveSlot('a', nodes[1], { hold: true });
    expect(sizes()).toEqual([0, 2, 1]);
    await moveSlot('a', nodes[1]);
    expect(nodes[1].call('MGET', '{a}1', '{a}2', '{a}3')).toEqual(['1', '2', '3']);
    for (const node of nodes) expect(node.call('CLUSTER', 'NODES')).not.toContain('[');
  });

  test('loses nothing if the target is full', async () => {
    const { nodes, call, moveSlot } = await embedCluster();
    call('SET', 'a', 1);
    nodes[0].call('CONFIG', 'SET', 'maxmemory', 1);
    await expect(moveSlot('a', nodes[0])).rejects.toThrow('OOM');
    expect(call('GET', 'a')).toBe('1');
  });
});

test('mistakes are refused, and hold up nothing', async () => {
  const { nodes, stop, moveSlot, partition, primaryOf, heal } = await embedCluster({ replicas: 1 });
  for (const [fault, message] of [
    [() => stop(0), "Expected one of the cluster's nodes"],
    [() => stop(nodes[0], { settle: 1 }), "'settle' must be"],
    [() => moveSlot(16384, nodes[0]), 'a slot from 0 to 16383'],
    [() => moveSlot('a', nodes[3]), 'nodes[3] is a replica'],
    [() => moveSlot('a', nodes[0], { hold: ['b'] }), 'not in slot 15495'],
    [() => moveSlot('a', nodes[0], { hold: 1 }), "'hold' must be"],
    [() => moveSlot('a', nodes[2], { hold: true }), 'holds slot 15495 already'],
    [() => partition([]), 'both of its sides'],
    [() => partition(nodes), 'both of its sides'],
  ]) {
    await expect(fault()).rejects.toThrow(message);
  }
  expect(() => primaryOf(-1)).toThrow(RangeError);
  await heal();
  expect(nodes.map(stateOf)).toEqual(Array(6).fill('ok'));
});
