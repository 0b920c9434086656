import { createServer as createListener, connect } from 'node:net';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { createCluster } from '../../../src/index.ts';
import { connectClient } from '../../client.ts';
import { eventually } from '../../eventually.ts';
import { error, exactError } from '../../matchers.ts';
import { HOST, PATIENCE_MS } from '../nodes.ts';
import { STORIES } from './stories.ts';

const PATIENT = { timeout: 60_000 };

async function open(options) {
  const cluster = await createCluster({ primaries: 2, clusterNodeTimeout: 60_000, ...options });
  onTestFinished(() => cluster.close());
  return cluster;
}

async function dial({ port }) {
  const client = await connectClient(port);
  onTestFinished(() => client.close());
  return client;
}

/** Sends a MIGRATE whose bytes reach the target only once the returned function is called. */
async function beginMigrate(client, key, target) {
  const gate = createListener().listen(0, HOST);
  onTestFinished(() => void gate.close());
  await once(gate, 'listening');
  client.write(`MIGRATE ${HOST} ${gate.address().port} ${key} 0 ${PATIENCE_MS}`);
  const [near] = await once(gate, 'connection');
  return () => {
    const far = connect(target.port, HOST);
    for (const socket of [near, far]) {
      socket.on('error', () => {});
      onTestFinished(() => void socket.destroy());
    }
    near.pipe(far).pipe(near);
  };
}

test.each(Object.keys(STORIES))('%s', PATIENT, async (name) => {
  const [low, high, replica] = (await open({ replicas: 1 })).nodes;
  await STORIES[name]({ low, high, replica, old: false });
});

test(
  'a key that MIGRATE has under way cannot change, though other slots are served',
  PATIENT,
  async () => {
    const cluster = await open();
    const [low, high] = cluster.nodes;
    low.call('SET', 'b', '1');
    await cluster.moveSlot('b', high, { hold: [] });
    const [migrator, deleter, other] = [await dial(low), await dial(low), await dial(low)];
    const id = await deleter.send('CLIENT ID');
    const letThrough = await beginMigrate(migrator, 'b', high);

    deleter.write('DEL b', 'PING');
    await eventually(async () => /flags=b/.test(await other.send(`CLIENT LIST ID ${id}`)));
    await other.expectReply('INCR c', 1);
    letThrough();
    await migrator.expectNext('OK');
    await deleter.expectNext(exactError(`ASK 3300 ${HOST}:${high.port}`), 'PONG');
    expect(cluster.call('GET', 'b')).toBe('1');
  },
);

test('a primary that is replaced during a MIGRATE keeps the keys, as its successor does', async () => {
  const cluster = await open({ replicas: 1 });
  const [low, high, successor] = cluster.nodes;
  low.call('SET', 'b', '1');
  await cluster.moveSlot('b', high, { hold: [] });
  const migrator = await dial(low);
  const letThrough = await beginMigrate(migrator, 'b', high);
  await cluster.failover(successor);
  letThrough();
  await migrator.expectNext(error('ERR This server became a replica during MIGRATE'));
  expect([low.call('DBSIZE'), successor.call('DBSIZE')]).toEqual([1, 1]);
});

test(
  'HTTP is redirected like any client, and the page shows all that a node holds',
  PATIENT,
  async () => {
    const httpToken = 'a-token-for-tests';
    const [low, high, replica] = (await open({ replicas: 1, http: true, httpToken })).nodes;
    const get = async ({ http }, path, body?) => {
      const headers = { Authorization: `Bearer ${httpToken}` };
      const post = body && { method: 'POST', body: JSON.stringify(body) };
      const response = await fetch(`${http.url}${path}`, { headers, ...post });
      return [response.status, await response.json()];
    };
    expect(await get(low, '/set/b/1')).toEqual([200, { result: 'OK' }]);
    expect(await get(low, '/get/a')).toEqual([400, { error: `MOVED 15495 ${HOST}:${high.port}` }]);
    await eventually(() => replica.call('DBSIZE') === 1, PATIENCE_MS);
    expect(await get(replica, '/pipeline', [['READONLY'], ['GET', 'b']])).toEqual([
      200,
      [{ result: 'OK' }, { result: '1' }],
    ]);
    expect(await get(replica, '/_/value?key=b')).toMatchObject([200, { rows: [[{ head: '1' }]] }]);
  },
);

test('a minority stops taking writes, and the majority goes on', PATIENT, async () => {
  const cluster = await open({ primaries: 3, replicas: 1 });
  const lone = cluster.primaryOf('b');
  const [heir] = cluster.replicasOf(lone);
  const [client, waiter] = [await dial(lone), await dial(lone)];
  await client.expectReply('SET b before', 'OK');
  await eventually(() => heir.call('DBSIZE') === 1, PATIENCE_MS);
  waiter.write('BLPOP {b}jobs 0');
  await cluster.partition([lone]);
  const down = exactError('CLUSTERDOWN The cluster is down');
  await client.expectReply('SET b lost', down);
  await waiter.expectNext(down);
  expect(heir.call('SET', 'b', 'after', 'GET')).toBe('before');
  await cluster.heal();
  await client.expectReply('GET b', exactError(`MOVED 3300 ${HOST}:${heir.port}`));
});
