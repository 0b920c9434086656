import { once } from 'node:events';
import { Queue, Worker } from 'bullmq';
import { Cluster } from 'ioredis';
import { createCluster } from 'redis';
import { expect, onTestFinished, test } from 'vitest';
import { embedCluster } from '../embedded.ts';
import { eventually } from '../eventually.ts';

const KEYS = Array.from({ length: 20 }, (_, i) => `key${i}`);

/** Only its time limit is changed, for a machine that stalls. */
function ioredisOn({ urls }, options = {}) {
  const client = new Cluster([...urls], { slotsRefreshTimeout: 20_000, ...options });
  onTestFinished(() => client.disconnect());
  return client.on('error', () => {});
}

async function nodeRedisOn({ urls }) {
  const client = createCluster({ rootNodes: urls.map((url) => ({ url })) }).on('error', () => {});
  await client.connect();
  onTestFinished(() => client.destroy());
  return client;
}

test.each([
  ['ioredis', ioredisOn],
  ['node-redis', nodeRedisOn],
])('%s follows a slot that moves, and a failover', async (_, open) => {
  const cluster = await embedCluster({ replicas: 1 });
  const { nodes } = cluster;
  const client = await open(cluster);
  const keys = [...KEYS, '{a}1', '{a}2'];
  let rounds = 0;
  async function count() {
    const counts = await Promise.all(keys.map((key) => client.incr(key)));
    expect(counts).toEqual(Array(keys.length).fill(++rounds));
  }
  await count();
  await cluster.moveSlot('a', nodes[0], { hold: true });
  await count();
  await cluster.moveSlot('a', nodes[0]);
  await count();
  await cluster.failover(nodes[0]);
  await count();
  expect(nodes[3].call('MGET', '{a}1', '{a}2')).toEqual(['4', '4']);
});

test('ioredis outlasts a stopped primary, reads from replicas, and gets messages', async () => {
  const cluster = await embedCluster({ replicas: 1 });
  const client = ioredisOn(cluster);
  await client.multi().set('b', 1).incr('b').exec();
  await cluster.stop(cluster.nodes[0]);
  expect(await client.eval("return redis.call('INCR', KEYS[1])", 1, 'b')).toBe(3);
  await cluster.start(cluster.nodes[0]);

  const recorder = cluster.nodes[0].record();
  expect(await ioredisOn(cluster, { scaleReads: 'slave' }).get('b')).toBe('3');
  expect((await recorder.waitFor('get b')).reply).toBe('3');

  const listener = ioredisOn(cluster);
  await listener.subscribe('news');
  const heard = once(listener, 'message');
  cluster.nodes[4].call('PUBLISH', 'news', 'hello');
  expect(await heard).toEqual(['news', 'hello']);
});

test('BullMQ runs each job once, through a move of its slot and a failover', async () => {
  const cluster = await embedCluster({ replicas: 1 });
  const options = () => ({ connection: ioredisOn(cluster), prefix: '{a}' });
  const done = [];
  const queue = new Queue('jobs', options()).on('error', () => {});
  const worker = new Worker('jobs', async ({ data }) => void done.push(data), options());
  worker.on('error', () => {});
  onTestFinished(async () => void (await Promise.all([worker.close(true), queue.close()])));
  const faults = [
    () => {},
    () => cluster.moveSlot('a', cluster.nodes[0]),
    () => cluster.failover(cluster.nodes[0]),
  ];
  for (const [n, fault] of faults.entries()) {
    await fault();
    await queue.add('job', n);
    await eventually(async () => (await queue.getCompletedCount()) === n + 1, 25_000);
  }
  expect(done).toEqual([0, 1, 2]);
  expect(cluster.nodes[3].call('ZCARD', '{a}:jobs:completed')).toBe(3);
}, 60_000);
