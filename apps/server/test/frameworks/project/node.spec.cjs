const { mock, test } = require('node:test');
const { Redis } = require('ioredis');
const { createServer } = require('tiny-redis-server');
const suite = require('./suite.cjs');

suite({
  test,
  createServer,
  Redis,
  fakeTimers() {
    mock.timers.enable();
    return () => mock.timers.reset();
  },
});
