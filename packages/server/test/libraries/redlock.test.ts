import Redlock from 'redlock';
import { expect } from 'vitest';
import { between } from '../scenario.ts';
import { type LibraryContext, libraryScenario } from './library-scenario.ts';

function locker({ ioredis, onError }: LibraryContext, retryCount: number) {
  const redlock = new Redlock([ioredis()], { retryCount, retryDelay: 5, retryJitter: 4 });
  return redlock.on('clientError', onError);
}

libraryScenario('redlock takes, extends and releases several keys', async (context) => {
  const [holder, rival] = [locker(context, 0), locker(context, 0)];
  const lock = await holder.lock(['a', 'b'], 50_000);
  await expect(rival.lock('b', 50_000)).rejects.toMatchObject({ name: 'LockError' });
  await context.expectReply('MGET a b', [lock.value, lock.value]);
  await lock.extend(500_000);
  await context.expectReply('TTL b', between(480, 500));
  await lock.unlock();
  await context.expectReply('EXISTS a b', 0);
});

libraryScenario(
  'redlock passes on a lapsed lock, and keeps its old holder out',
  async (context) => {
    const lapsed = await locker(context, 0).lock('door', 200);
    const current = await locker(context, 2000).lock('door', 50_000);
    await expect(lapsed.unlock()).rejects.toMatchObject({ name: 'LockError' });
    await context.expectReply('GET door', current.value);
  },
);

libraryScenario('redlock lets contenders update a counter without loss', async (context) => {
  async function contend() {
    const [redlock, client] = [locker(context, 2000), context.ioredis()];
    for (let i = 0; i < 10; i++) {
      const lock = await redlock.lock('guard', 50_000);
      await client.set('counter', Number(await client.get('counter')) + 1);
      await lock.unlock();
    }
  }
  await Promise.all(Array.from({ length: 4 }, contend));
  await context.expectReply('GET counter', '40');
});
