import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freePort } from '../../../../apps/server/test/running-binary.ts';
import { store } from '../persistence/contents.ts';
import { times } from '../persistence/sample-data.ts';
import { OURS, temporaryDirectory } from '../persistence/server-process.ts';
import { HOST, start } from './servers.ts';
import { findTool, startListening } from './tools.ts';

const NUTCRACKER = findTool('nutcracker');

function startProxy(shards) {
  return startListening(async (port) => {
    const file = join(temporaryDirectory(), 'nutcracker.yml');
    const lines = [
      'pool:',
      `  listen: ${HOST}:${port}`,
      '  redis: true',
      '  hash: murmur',
      '  hash_tag: "{}"',
      '  distribution: ketama',
      '  servers:',
      ...shards.map((shard, i) => `    - ${HOST}:${shard.port}:1 shard${i}`),
    ];
    writeFileSync(file, `${lines.join('\n')}\n`);
    const statistics = ['--stats-addr', HOST, '--stats-port', String(await freePort())];
    const log = join(temporaryDirectory(), 'nutcracker.log');
    return [NUTCRACKER, '--conf-file', file, '--output', log, ...statistics];
  });
}

test.skipIf(NUTCRACKER === undefined)('twemproxy shards a load over three servers', async () => {
  const shards = await Promise.all(times(3, () => start(OURS)));
  const proxy = await startProxy(shards);
  const keysByShard = () => Promise.all(shards.map(({ client }) => client.send('KEYS *')));
  const keys = times(3000, (i) => `key:${i}`);
  const values = times(keys.length, String);

  await store(proxy, [
    ...keys.map((key) => ['SET', key, 0]),
    ...keys.map((key, i) => ['INCRBY', key, i]),
  ]);
  const shares = await keysByShard();
  expect(shares.flat().sort()).toEqual(keys.toSorted());
  for (const share of shares) expect(share.length).toBeGreaterThan(keys.length / 5);

  // The proxy splits these among the shards, and joins the replies.
  await proxy.expectReply(['MGET', ...keys], values);
  await proxy.expectReply(['DEL', ...keys], keys.length);

  await store(proxy, ['SADD {ada}:a 1 2', 'SADD {ada}:b 2 3', 'HSET {ada}:c name Ada']);
  await proxy.expectReply('SINTER {ada}:a {ada}:b', ['2']);
  await proxy.expectReply(`EVAL "return redis.call('HGET', KEYS[1], 'name')" 1 {ada}:c`, 'Ada');
  expect((await keysByShard()).map(({ length }) => length).sort()).toEqual([0, 0, 3]);
});
