import Mocked, { ReplyError } from 'ioredis';
import * as preset from 'tiny-redis-server/vitest';
import * as runner from 'vitest';
import { expect, test, vi } from 'vitest';
import suite from './suite.cjs';

vi.mock('ioredis', async (importOriginal) => {
  const { mockIoredis } = await import('tiny-redis-server/ioredis');
  return { ...mockIoredis(await importOriginal()) };
});

const { Redis: Real } = await vi.importActual('ioredis');
suite({ runner, timers: vi, preset, Real, Mocked });

test("ioredis's other exports are there", async () => {
  await expect(new Mocked(preset.redis.url).call('nothing')).rejects.toBeInstanceOf(ReplyError);
});
