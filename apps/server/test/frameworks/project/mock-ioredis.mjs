// No client here is closed. Every address that one is given, the default too, is a decoy's.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { afterEach, test } from 'node:test';
import * as ioredis from 'ioredis';
import { mockIoredis } from 'tiny-redis-server/ioredis';

const Redis = mockIoredis(ioredis.Redis);
const host = '127.0.0.1';
let dialled = 0;

async function decoy() {
  const listener = createServer((socket) => (dialled++, socket.destroy())).unref();
  await once(listener.listen(0, host), 'listening');
  return listener.address().port;
}

Object.assign(ioredis.Redis.defaultOptions, { host, port: await decoy() });
afterEach(() => assert.equal(dialled, 0));

test('every form of the constructor reaches the server of its host and port', async () => {
  const port = await decoy();
  const first = new Redis(port);
  await first.set('name', 'Ada');
  const clients = [
    new Redis(port, host),
    new Redis(port, host, {}),
    new Redis(port, undefined, {}),
    new Redis(port, { host }),
    new Redis({ host, port: String(port) }),
    new Redis(`${host}:${port}`),
    new Redis(`redis://${host}:${port}`, { protocol: 2 }),
    new Redis.default(port),
    new Redis.Redis(port),
    new (mockIoredis(ioredis))(port),
    Redis.createClient(port),
    first.duplicate(),
  ];
  for (const client of clients) assert.equal(await client.get('name'), 'Ada');
  assert.ok(first.duplicate() instanceof Redis && first instanceof ioredis.Redis);
  const others = [
    new Redis(),
    new Redis(port, 'localhost'),
    new Redis(`redis://${host}:${port}/1`),
    first.duplicate({ port: await decoy() }),
  ];
  for (const client of others) assert.equal(await client.get('name'), null);
});

test("production's options are kept, and do not get in the way", async (t) => {
  const warn = t.mock.method(console, 'warn');
  const port = await decoy();
  const secure = new Redis(`rediss://app:secret@${host}:${port}`);
  const clients = [
    secure,
    secure.duplicate(),
    new Redis({ port, password: 'secret', protocol: 2, tls: {} }),
    new Redis({ port, enableOfflineQueue: false, maintNotifications: 'enabled' }),
    new Redis({ sentinels: [{ host, port }], name: 'main', role: 'slave', tls: {} }),
    new Redis(`${import.meta.dirname}/absent.sock`),
  ];
  const counts = await Promise.all(clients.map((client) => client.incr('n')));
  assert.deepEqual(counts.sort(), [1, 1, 1, 2, 3, 4]);
  assert.deepEqual([secure.options.password, secure.options.port], ['secret', port]);
  assert.equal(warn.mock.callCount(), 0);
});

test('data is stored by its type, under the prefix and in the database', async () => {
  const port = await decoy();
  const data = {
    count: 5,
    bytes: Buffer.from([255]),
    user: { id: 1, name: 'Ada' },
    list: ['a', 'b'],
    set: new Set(['x']),
    ranks: new Map([['ada', { score: 2.5, value: 'ada' }]]),
  };
  const client = new Redis({ port, data, db: 2, keyPrefix: 'app:' });
  assert.equal(await client.incr('count'), 6);
  assert.deepEqual(await client.getBuffer('bytes'), data.bytes);
  assert.deepEqual(await client.hgetall('user'), { id: '1', name: 'Ada' });
  assert.deepEqual(await client.lrange('list', 0, -1), ['a', 'b']);
  assert.deepEqual(await client.smembers('set'), ['x']);
  assert.equal(Number(await client.zscore('ranks', 'ada')), 2.5);
  assert.equal(await client.duplicate({ keyPrefix: '' }).get('app:count'), '6');
  assert.equal(await new Redis(port).dbsize(), 0);
});

test('data replaces a key at once, even from a client that never connects', async () => {
  const port = await decoy();
  const client = new Redis({ port, data: { a: ['old'], b: 'kept' } });
  await client.ping();
  const lazy = new Redis({ port, lazyConnect: true, data: { a: 'new' } });
  assert.deepEqual(await client.mget('a', 'b'), ['new', 'kept']);
  assert.equal(lazy.status, 'wait');
  await lazy.connect();
  assert.equal(lazy.status, 'ready');
});

test('mistakes are refused', async () => {
  assert.throws(() => new Redis({ data: { user: { a: {} } } }), /key 'user' of 'data'/);
  assert.throws(() => new Redis({ data: [] }), /'data' must be an object/);
  assert.throws(() => new Redis.Cluster([]), /at least one node/);
  for (const wrong of [undefined, {}, Date, ioredis.Cluster]) {
    assert.throws(() => mockIoredis(wrong), /takes ioredis/);
  }
  const client = new Redis({ db: 99, data: { a: 1 } }).on('error', () => {});
  await assert.rejects(client.get('a'), /DB index is out of range/);
});

test('messages, scripts and MONITOR work', async () => {
  const client = new Redis({ data: { k1: 5 } });
  const subscriber = client.duplicate();
  await subscriber.subscribe('news');
  client.publish('news', 'hello');
  assert.deepEqual(await once(subscriber, 'message'), ['news', 'hello']);
  const monitor = await client.monitor();
  const seen = once(monitor, 'monitor');
  assert.equal(await client.eval('return redis.call("GET", "k1") * 10', 0), 50);
  assert.match((await seen)[1][0], /eval|get/i);
});

test('clients that share a startup node share a cluster', async () => {
  const [port, other] = [await decoy(), await decoy()];
  const first = new Redis.Cluster([{ host, port }], {
    redisOptions: { password: 'secret', tls: {}, data: { a: 1, b: ['x'] } },
    natMap: () => ({ host, port }),
    dnsLookup: assert.fail,
  });
  assert.deepEqual([await first.incr('a'), await first.lpop('b')], [2, 'x']);
  await assert.rejects(first.mget('a', 'b'), /CROSSSLOT/);
  assert.equal(first.nodes('master').length, 3);
  const copy = first.duplicate();
  assert.ok(copy instanceof Redis.Cluster && copy instanceof ioredis.Cluster);
  const second = new Redis.Cluster([other, `redis://app:pw@${host}:${port}`]);
  for (const client of [copy, second]) assert.equal(await client.get('a'), '2');
  assert.equal(await new Redis.Cluster([await decoy()]).get('a'), null);

  await copy.subscribe('news');
  second.publish('news', 'hello');
  const alive = setInterval(() => {}, 1000);
  assert.deepEqual(await once(copy, 'message'), ['news', 'hello']);
  clearInterval(alive);
});

test('a client ends, and connects again', async () => {
  const client = new Redis();
  await Promise.all([client.set('kept', 'yes'), client.quit(), once(client, 'end')]);
  await client.connect();
  assert.equal(await client.get('kept'), 'yes');
  client.disconnect();
  await once(client, 'end');
});

test('a client can be disconnected before the server has started', async () => {
  const client = new Redis(await decoy());
  const reply = client.ping();
  client.disconnect();
  await assert.rejects(reply, /Connection is closed/);
});

test('a client that is dropped reconnects', async () => {
  const port = await decoy();
  const client = new Redis(port, { retryStrategy: () => 1 });
  await new Redis(port).client('KILL', 'ID', await client.client('ID'));
  assert.equal(await client.ping(), 'PONG');
});
