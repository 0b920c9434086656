import { RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';
import { createClient } from 'redis';
import { expect } from 'vitest';
import { between, eventually } from '../scenario.ts';
import { libraryScenario } from './library-scenario.ts';

const stores = {
  ioredis: async ({ ioredis }) => ({ storeClient: ioredis() }),
  'node-redis': async ({ address, own, onError }) => {
    const client = await createClient({ socket: address }).on('error', onError).connect();
    return { storeClient: own(client, () => client.destroy()), useRedisPackage: true };
  },
};

for (const [name, storeOf] of Object.entries(stores)) {
  libraryScenario(`rate-limiter-flexible on ${name} shares one allowance`, async (context) => {
    const open = async () =>
      new RateLimiterRedis({ ...(await storeOf(context)), points: 10, duration: 100 });
    const limiters = [await open(), await open()];
    const outcomes = await Promise.allSettled(
      Array.from({ length: 30 }, (_, i) => limiters[i % 2].consume('user')),
    );
    const left = outcomes.flatMap(({ value }) => value?.remainingPoints ?? []);
    expect(left.sort()).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    expect(outcomes.filter(({ reason }) => reason instanceof RateLimiterRes)).toHaveLength(20);
    await context.expectReply('TTL rlflx:user', between(80, 100));

    const [limiter] = limiters;
    expect((await limiter.reward('user', 25)).remainingPoints).toBe(5);
    expect((await limiter.penalty('user', 2)).remainingPoints).toBe(3);
    expect((await limiter.get('user')).consumedPoints).toBe(7);
    await limiter.block('user', 1000);
    const refusal = await limiter.consume('user').catch((reason) => reason);
    expect(refusal.msBeforeNext).toBeGreaterThan(900_000);
    expect(await limiter.delete('user')).toBe(true);
    expect(await limiter.get('user')).toBeNull();
  });
}

libraryScenario('rate-limiter-flexible starts afresh when a window ends', async ({ ioredis }) => {
  const limiter = new RateLimiterRedis({ storeClient: ioredis(), points: 1, duration: 1 });
  const outcomes = await Promise.allSettled([limiter.consume('user'), limiter.consume('user')]);
  expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
  await eventually(async () => (await limiter.get('user')) === null);
  expect((await limiter.consume('user')).isFirstInDuration).toBe(true);
});
