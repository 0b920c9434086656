const assert = require('node:assert/strict');
const { once } = require('node:events');
const { createServer } = require('node:net');

// As an application reads them, when it is imported.
const { REDIS_URL, REDIS_HOST, REDIS_PORT } = process.env;
assert.equal(REDIS_URL, `redis://${REDIS_HOST}:${REDIS_PORT}`);

/** `Real` is ioredis, and `Mocked` what the runner gives in its place. */
module.exports = function suite({ runner, timers, preset, Real, Mocked }) {
  const { afterAll, beforeAll, describe, test } = runner;
  const { redis, resetBetweenTests } = preset;
  const client = new Real(REDIS_URL);
  afterAll(() => client.quit());

  let keysAtStart;
  beforeAll(() => void (keysAtStart = redis.call('DBSIZE')));

  test('the variables name the server of the handle, which no other file has touched', async () => {
    assert.equal(keysAtStart, 0);
    assert.equal(redis.url, REDIS_URL);
    await client.set('name', 'Ada');
    assert.equal(redis.call('GET', 'name'), 'Ada');
    redis.faults.failNext('get', 'ERR left over');
  });

  test('the next test finds it reset, under fake timers too', async () => {
    timers.useFakeTimers();
    try {
      assert.equal(await client.get('name'), null);
    } finally {
      timers.useRealTimers();
    }
  });

  test("a mocked client with the preset's address joins its server", async () => {
    await new Mocked(REDIS_URL).set('name', 'Grace');
    assert.equal(redis.call('GET', 'name'), 'Grace');
  });

  test('a mocked client connects under fake timers, which expire its keys', async () => {
    const decoy = createServer((socket) => socket.destroy()).unref();
    await once(decoy.listen(0, '127.0.0.1'), 'listening');
    timers.useFakeTimers();
    try {
      const mocked = new Mocked(decoy.address().port, '127.0.0.1', { data: { token: 'abc' } });
      assert.equal(await mocked.expire('token', 60), 1);
      timers.advanceTimersByTime(61_000);
      assert.equal(await mocked.get('token'), null);
    } finally {
      timers.useRealTimers();
      decoy.close();
    }
  });

  // Both runners start five at once, so the sixth starts while the first still runs.
  describe('concurrent tests', () => {
    let finish;
    const finished = new Promise((resolve) => (finish = resolve));
    test.concurrent('one keeps its data while others start', async () => {
      redis.call('SET', 'mine', 'yes');
      await finished;
      assert.equal(redis.call('GET', 'mine'), 'yes');
    });
    test.concurrent.each([2, 3, 4, 5, 6])('number %i', async (number) => {
      assert.equal(await client.ping(), 'PONG');
      if (number === 6) finish();
    });
  });

  describe('with resets turned off', () => {
    beforeAll(() => resetBetweenTests(false));
    test('one test writes', async () => assert.equal(await client.incr('n'), 1));
    test('and the next adds to it', async () => assert.equal(await client.incr('n'), 2));
    test('only a boolean is taken', () => assert.throws(() => resetBetweenTests(), /true or/));
  });
};
