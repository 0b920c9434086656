// Only compiled, once as an ES module and once as CommonJS.
import * as ioredis from 'ioredis';
import type { Server } from 'tiny-redis-server';
import { mockIoredis } from 'tiny-redis-server/ioredis';
import * as jest from 'tiny-redis-server/jest';
import * as vitest from 'tiny-redis-server/vitest';

export const servers: Server[] = [jest.redis, vitest.redis];
jest.resetBetweenTests(false);
// @ts-expect-error It takes a boolean.
vitest.resetBetweenTests('no');

const Redis = mockIoredis(ioredis.Redis);
export const clients: ioredis.Redis[] = [
  new Redis(),
  new Redis(6380, 'cache', { db: 1 }),
  new Redis({ keyPrefix: 'app:', data: { visits: 1, user: { name: 'Ada' } } }),
  new (mockIoredis(ioredis))('redis://cache', { data: { jobs: ['a'] } }),
];
// @ts-expect-error A hash holds no hashes.
new Redis({ data: { user: { name: { first: 'Ada' } } } });
export const exported = { ...mockIoredis(ioredis as unknown) };
