/* global jest, test */
const { Redis } = require('ioredis');
const { createServer } = require('tiny-redis-server');
const suite = require('./suite.cjs');

suite({
  test,
  createServer,
  Redis,
  fakeTimers(doNotFake) {
    jest.useFakeTimers({ doNotFake });
    return () => jest.useRealTimers();
  },
});
