import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { redis } from '../../src/internal.ts';
import { connectClient } from '../client.ts';
import { eventually } from '../eventually.ts';
import { temporaryDirectory } from '../temporary-files.ts';

async function start(settings) {
  const base = { save: [], bind: ['127.0.0.1'], enableDebugCommand: 'yes' };
  const config = redis.configure({ ...base, ...settings });
  const server = await redis.start({ config, anyPort: true, log: () => {} });
  onTestFinished(() => server.close());
  const client = await connectClient(server.port);
  const until = (text) =>
    eventually(async () => (await client.send('INFO persistence')).includes(text));
  return { ...client, until, stop: () => server.close() };
}

async function fill({ send }) {
  const many = Array.from({ length: 3000 }, (_, i) => [i, `${i}.5`, `element ${i}`][i % 3]);
  for (const key of ['a', 'b', 'c']) await send(['ARINSERT', key, ...many.map(String)]);
  await send(['ARMSET', 'a', '18446744073709551614', 'long'.repeat(20_000), '99999', '']);
  return send('DEBUG DIGEST');
}

test('BGSAVE writes arrays as they were, and version 14 only while there are any', async () => {
  const dir = temporaryDirectory();
  const header = () => readFileSync(join(dir, 'dump.rdb'), 'latin1').slice(0, 9);
  const first = await start({ dir });
  const digest = await fill(first);
  const commands = ['BGSAVE', 'ARRING a 5 x', 'ARDELRANGE b 5 2000', 'DEL c'];
  first.write(...commands);
  for (let left = commands.length; left > 0; left--) await first.read();
  await first.until('rdb_bgsave_in_progress:0');
  await first.stop();
  expect(header()).toBe('REDIS0014');

  const second = await start({ dir });
  await second.expectReply('DEBUG DIGEST', digest);
  await second.expectReply('ARNEXT a', 3000);
  await second.send('DEL a b c');
  await second.send('SAVE');
  expect(header()).toBe('REDIS0010');
});

test('arrays outlast an AOF rewrite into commands, and the log after it', async () => {
  const settings = { dir: temporaryDirectory(), appendonly: true, aofUseRdbPreamble: false };
  const first = await start(settings);
  await fill(first);
  await first.send('ARSEEK a 18446744073709551615');
  await first.send('BGREWRITEAOF');
  await first.until('aof_rewrite_in_progress:0');
  await first.send('ARRING b 100 x y');
  const digest = await first.send('DEBUG DIGEST');
  await first.stop();

  const second = await start(settings);
  await second.expectReply('DEBUG DIGEST', digest);
  await second.expectReply('ARNEXT a', null);
  await second.expectReply('ARNEXT c', 3000);
});
