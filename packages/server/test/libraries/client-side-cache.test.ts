import { BasicClientSideCache, createClient } from 'redis';
import { expect } from 'vitest';
import { eventually } from '../scenario.ts';
import { libraryScenario } from './library-scenario.ts';

function cacheScenario(name: string, body) {
  libraryScenario(`node-redis's client-side cache ${name}`, async (context) => {
    const cache = new BasicClientSideCache();
    const client = createClient({ socket: context.address, RESP: 3, clientSideCache: cache });
    context.own(await client.on('error', context.onError).connect(), () => client.destroy());
    await body({ ...context, client, cache });
  });
}

cacheScenario('answers until another client writes', async ({ client, cache, send, info }) => {
  await send('MSET colour red shape round');
  await send('CONFIG RESETSTAT');
  for (let i = 0; i < 5; i++) expect(await client.get('colour')).toBe('red');
  expect(await client.get('shape')).toBe('round');
  expect((await info('stats')).keyspace_hits).toBe('2');

  await send('SET colour blue');
  await eventually(async () => (await client.get('colour')) === 'blue');
  expect(await client.get('shape')).toBe('round');
  expect((await info('stats')).keyspace_hits).toBe('3');
  expect(cache.stats().missCount).toBe(3);
});

cacheScenario('sees writes of its own, of transactions and of scripts', async (context) => {
  const { client, send } = context;
  const shows = (value) => eventually(async () => (await client.hGet('user', 'name')) === value);
  await shows(null);
  await client.hSet('user', 'name', 'own');
  await shows('own');
  for (const command of ['MULTI', 'HSET user name queued', 'EXEC']) await send(command);
  await shows('queued');
  await send(['EVAL', "redis.call('HSET', KEYS[1], 'name', 'scripted')", 1, 'user']);
  await shows('scripted');
});

cacheScenario('forgets a key that expires', async ({ client, cache, send }) => {
  await send('SET brief value PX 500');
  await client.get('brief');
  expect(cache.size()).toBe(1);
  await eventually(() => cache.size() === 0);
  expect(await client.get('brief')).toBeNull();
});

cacheScenario('forgets everything on a flush', async ({ client, cache, send }) => {
  await send('MSET a 1 b 2');
  expect(await client.mGet(['a', 'b'])).toEqual(['1', '2']);
  expect(cache.size()).toBe(1);
  await send('FLUSHALL');
  await eventually(() => cache.size() === 0);
  expect(await client.mGet(['a', 'b'])).toEqual([null, null]);
});
