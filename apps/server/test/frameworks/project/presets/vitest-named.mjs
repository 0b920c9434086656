import { Redis as Mocked } from 'ioredis';
import * as preset from 'tiny-redis-server/vitest';
import * as runner from 'vitest';
import { expect, test, vi } from 'vitest';
import suite from './suite.cjs';

vi.mock('ioredis', async (importOriginal) => {
  const { mockIoredis } = await import('tiny-redis-server/ioredis');
  return { ...mockIoredis((await importOriginal()).default) };
});

const { Redis: Real } = await vi.importActual('ioredis');
suite({ runner, timers: vi, preset, Real, Mocked });

test('importing the preset again resets nothing', async () => {
  vi.resetModules();
  expect((await import('tiny-redis-server/vitest')).redis.call('GET', 'n')).toBe('2');
});
