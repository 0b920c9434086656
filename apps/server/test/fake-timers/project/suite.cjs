const assert = require('node:assert/strict');
const { Queue, Worker } = require('bullmq');
const { createServer } = require('tiny-redis-server');

const HOUR = 3_600_000;
const realImmediate = setImmediate;

/** `fake(onlyDate)` installs the runner's fake timers, and returns `advance(ms)` and `undo()`. */
module.exports = function suite(test, fake) {
  async function runDelayedJob(onlyDate, waitsForWorker) {
    const redis = await createServer();
    const timers = fake(onlyDate);
    redis.clock.follow(() => Date.now());
    const recorder = redis.record();
    const connection = { host: redis.host, port: redis.port };
    const queue = new Queue('mail', { connection });
    const worker = new Worker('mail', async () => Date.now(), { connection });
    const blocks = () =>
      recorder.waitFor(({ name, reply }) => name === 'BZPOPMIN' && reply === undefined);
    try {
      await blocks();
      for (let round = 0; round < 3; round++) {
        const done = new Promise((resolve) => worker.once('completed', (_, at) => resolve(at)));
        redis.call('SET', 'token', 'abc', 'EX', 3599);
        const job = await queue.add('reminder', {}, { delay: HOUR });
        if (waitsForWorker) {
          await blocks();
          timers.advance(HOUR - 1001);
          assert.equal(await job.getState(), 'delayed');
          assert.equal(redis.call('GET', 'token'), 'abc');
        }
        // Each round meets the worker at another point on its way to blocking again.
        for (let turn = 0; turn < round; turn++) await new Promise(realImmediate);
        timers.advance(job.timestamp + HOUR - Date.now());
        // This fails long before BullMQ's own watchdog could save the day.
        await recorder.waitFor(({ name, args }) => name === 'ZADD' && /:completed$/.test(args[0]));
        assert.equal(await done, job.timestamp + HOUR);
        assert.equal(redis.call('GET', 'token'), null);
        await blocks();
        recorder.clear();
      }
    } finally {
      timers.undo();
      await worker.close();
      await queue.close();
      await redis.close();
    }
  }

  for (const onlyDate of [false, true]) {
    const faked = onlyDate ? 'Date' : 'all timers';
    test(`${faked}, moved at once`, () => runDelayedJob(onlyDate, false));
    test(`${faked}, moved in steps`, () => runDelayedJob(onlyDate, true));
  }
};
