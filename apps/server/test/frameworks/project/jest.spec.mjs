/* global test */
import { jest } from '@jest/globals';
import { Redis } from 'ioredis';
import { createServer } from 'tiny-redis-server';
import suite from './suite.cjs';

suite({
  test,
  createServer,
  Redis,
  fakeTimers(doNotFake) {
    jest.useFakeTimers({ doNotFake });
    return () => jest.useRealTimers();
  },
});
