import { join } from 'node:path';
import { expect, test } from 'vitest';
import { launch } from '../../../../apps/server/test/running-binary.ts';
import { contentsOf, expectContentsOfAnyRedis, store } from '../persistence/contents.ts';
import { largeData, smallData } from '../persistence/sample-data.ts';
import { OURS, REDIS, startOn, temporaryDirectory } from '../persistence/server-process.ts';
import { HOST, lacks, start } from './servers.ts';
import { findTool } from './tools.ts';

const CLI = findTool('redis-cli');

test.skipIf(CLI === undefined || lacks(REDIS))(
  'redis-cli --rdb takes a backup that ours and Redis both load',
  async () => {
    const { client, port } = await start(OURS);
    await store(client, [...smallData(), ...largeData()]);
    const expected = await contentsOf(client);

    const dir = temporaryDirectory();
    const backup = launch([CLI, '-h', HOST, '-p', String(port), '--rdb', join(dir, 'dump.rdb')]);
    const { status, stderr } = await backup.ended;
    expect(status, stderr).toBe(0);

    for (const program of [OURS, REDIS]) {
      await expectContentsOfAnyRedis((await startOn(program, dir)).client, expected);
    }
  },
);
