import { Redis } from 'ioredis';
import { createServer } from 'tiny-redis-server';
import { test, vi } from 'vitest';
import suite from './suite.cjs';

suite({
  test,
  createServer,
  Redis,
  fakeTimers() {
    vi.useFakeTimers();
    return () => vi.useRealTimers();
  },
});
