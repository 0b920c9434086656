/* global test, vi */
const { Redis } = require('ioredis');
const { createServer } = require('tiny-redis-server');
const suite = require('./suite.cjs');

suite({
  test,
  createServer,
  Redis,
  fakeTimers() {
    vi.useFakeTimers();
    return () => vi.useRealTimers();
  },
});
