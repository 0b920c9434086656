const assert = require('node:assert/strict');
const { once } = require('node:events');
const { connect } = require('node:net');
const { isMainThread } = require('node:worker_threads');

/** Jest's arrays and errors are of another realm than Node's, so values are compared as text. */
function same(actual, expected) {
  assert.equal(JSON.stringify(actual), JSON.stringify(expected));
}

/**
 * What an application's tests do with a server. `fakeTimers` fakes all that the runner can, but for
 * the names that it is given, and returns the function that undoes it.
 */
module.exports = function suite({ test, createServer, Redis, fakeTimers }) {
  async function withClient(use) {
    const server = await createServer();
    const client = new Redis(server.url, { retryStrategy: () => 1 });
    client.on('error', () => {});
    try {
      await use(server, client);
      await client.quit();
    } finally {
      client.disconnect();
      await server.close();
    }
  }

  async function withFakeTimers(except, use) {
    const real = globalThis.setTimeout;
    const undo = fakeTimers(except);
    try {
      assert.notEqual(globalThis.setTimeout, real);
      await use();
    } finally {
      undo();
    }
  }

  test('data, scripts, the clock and snapshots', () =>
    withClient(async (server, client) => {
      same(isMainThread ? 'main' : 'worker', process.env.EXPECTED_THREAD);
      same(await client.set('token', 'abc', 'EX', 60), 'OK');
      same(server.call('GET', 'token'), 'abc');
      same(await client.eval('return redis.call("INCRBY", KEYS[1], 2)', 1, 'n'), 2);
      server.clock.advance(61_000);
      same(await client.get('token'), null);
      const seeded = server.snapshot();
      await client.flushall();
      server.restore(seeded);
      same(await client.keys('*'), ['n']);
    }));

  test('custom commands, faults and a restart', () =>
    withClient(async (server, client) => {
      server.defineCommand({
        name: 'twice',
        arity: 3,
        keys: { first: 1 },
        run: ({ args: [key], argBytes: [, item], call }) => [call('RPUSH', key, item, item)],
      });
      same(await client.call('TWICE', 'list', 'a'), [2]);
      server.faults.failNext('llen', 'LOADING not yet');
      await assert.rejects(client.llen('list'), { message: 'LOADING not yet' });
      const reconnected = new Promise((resolve) => client.once('ready', resolve));
      await server.restart();
      await reconnected;
      same(await client.call('TWICE', 'list', 'b'), [4]);
    }));

  // ioredis itself connects on `process.nextTick`.
  test('ioredis under fake timers', () =>
    withFakeTimers(['nextTick'], () =>
      withClient(async (server, client) => {
        await client.set('token', 'abc', 'EX', 60);
        same(await client.blpop('jobs', 0.02), null);
        server.faults.delayReplies(5);
        same(await client.get('token'), 'abc');
        server.clock.advance(61_000);
        same(await client.get('token'), null);
      }),
    ));

  test('the server needs no timer that can be faked', () =>
    withFakeTimers([], async () => {
      const server = await createServer();
      try {
        server.call('SET', 'kept', 'yes');
        await server.restart();
        const socket = connect(server.port, '127.0.0.1').setEncoding('latin1');
        socket.write('BLPOP jobs 0.02\r\n');
        same(await once(socket, 'data'), ['*-1\r\n']);
        socket.destroy();
        same(server.call('GET', 'kept'), 'yes');
      } finally {
        await server.close();
      }
    }));
};
