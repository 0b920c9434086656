import { expect } from 'vitest';
import { connectClient } from '../client.ts';
import { findRealRedis, startRealRedis } from '../real-redis.ts';
import { scenario } from '../scenario.ts';

const PLAIN_LIST = '\x01';
const QUICKLIST = '\x12';
const listWith = (length) => ['a', '7', 'x'.repeat(length), ...Array(3000).fill('y'.repeat(40))];

for (const size of ['-4', '-5']) {
  scenario(
    `with list-max-listpack-size ${size}, an element that has two packed forms gets neither`,
    async ({ send, expectReply }) => {
      await send(['RPUSH', 'usual', ...listWith(16_377)]);
      expect((await send('DUMP usual'))[0]).toBe(QUICKLIST);
      const elements = listWith(16_378);
      await send(['RPUSH', 'odd', ...elements]);
      const payload = await send('DUMP odd');
      expect(payload[0]).toBe(PLAIN_LIST);
      await expectReply(['RESTORE', 'copy', 0, payload], 'OK');
      await expectReply('LRANGE copy 0 -1', elements);
      if (findRealRedis() === undefined) return;

      const redis = await startRealRedis({ 'sanitize-dump-payload': 'yes' });
      try {
        const client = await connectClient(redis.port);
        await client.expectReply(['RESTORE', 'copy', 0, payload], 'OK');
        await client.expectReply('LRANGE copy 0 -1', elements);
      } finally {
        await redis.stop();
      }
    },
    { oursOnly: true, fresh: true, config: { 'list-max-listpack-size': size } },
  );
}
