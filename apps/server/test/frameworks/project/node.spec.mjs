import { mock, test } from 'node:test';
import { Redis } from 'ioredis';
import { createServer } from 'tiny-redis-server';
import suite from './suite.cjs';

suite({
  test,
  createServer,
  Redis,
  fakeTimers() {
    mock.timers.enable();
    return () => mock.timers.reset();
  },
});
