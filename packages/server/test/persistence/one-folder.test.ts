import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findRealRedis } from '../real-redis.ts';
import { OURS, REDIS, spawnServer, startOn, temporaryDirectory } from './server-process.ts';

const LOGGING = { appendonly: 'yes' };

test('a second process refuses the log, and the lock of a killed one stops nobody', async () => {
  const dir = temporaryDirectory();
  const first = await startOn(OURS, dir, LOGGING);
  const second = await spawnServer(OURS, dir, LOGGING);
  expect((await second.ended).status).toBe(1);
  expect(second.log()).toMatch(new RegExp(`in use by another server .*port ${first.port}`));
  expect((await startOn(OURS, dir)).log()).toContain('is also the snapshot of another server');
  await first.client.send('SET a 1');
  await first.kill();
  const next = await startOn(OURS, dir, LOGGING);
  expect(next.log()).not.toContain('Waiting to see');
  expect(await next.client.send('GET a')).toBe('1');
});

test.runIf(findRealRedis())('Redis loads a folder that holds a lock', async () => {
  const dir = temporaryDirectory();
  const ours = await startOn(OURS, dir, LOGGING);
  await ours.client.send('SET a 1');
  await ours.kill();
  expect(readdirSync(join(dir, 'appendonlydir')).join()).toContain('.lock-');
  expect(await (await startOn(REDIS, dir, LOGGING)).client.send('GET a')).toBe('1');
});
