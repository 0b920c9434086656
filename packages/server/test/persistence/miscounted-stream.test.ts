import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  big,
  bytes,
  file,
  key,
  listpack,
  oldStream,
  payload,
  string,
} from '../../../rdb/test/builders.ts';
import { findRealRedis } from '../real-redis.ts';
import { AT_ONCE, caughtUp, startReplica } from '../replication/servers.ts';
import { OURS, REDIS, startOn, temporaryDirectory } from './server-process.ts';

/** Two entries in Redis 7.0's form, whose count of entries added is the stated length. */
function newStream(size) {
  const node = listpack([2, 0, 1, 'f', 0, ...[2, 0, 0, 'v', 4], ...[2, 1, 0, 'v', 4]]);
  return bytes(
    19,
    1,
    string(bytes(big(10, 8), big(0, 8))),
    node,
    size,
    11,
    0,
    10,
    0,
    0,
    0,
    size,
    0,
  );
}

test('a stream with a wrong length loads with a warning, from a file and by RESTORE', async () => {
  const cases = [
    { stated: '5', added: 2, value: oldStream({ size: 5 }) },
    { stated: '0', added: 2, value: oldStream({ size: 0 }) },
    {
      stated: '18446744073709551615',
      added: 2,
      value: oldStream({ size: bytes(0x81, big(-1, 8)) }),
    },
    { stated: '7', added: 7, value: newStream(7) },
    { stated: '1', added: 2, value: newStream(1) },
  ];
  const dir = temporaryDirectory();
  writeFileSync(
    join(dir, 'dump.rdb'),
    file(
      cases.map(({ value }, i) => key(`loaded${i}`, value)),
      10,
    ),
  );
  const { client, log } = await startOn(OURS, dir);
  for (const [i, { stated, added, value }] of cases.entries()) {
    await client.send(['RESTORE', `restored${i}`, 0, payload(value).toString('latin1')]);
    for (const name of [`loaded${i}`, `restored${i}`]) {
      const info = await client.send(['XINFO', 'STREAM', name]);
      expect([info[1], info[info.indexOf('entries-added') + 1]]).toEqual([2, added]);
      expect(await client.send(['XRANGE', name, '-', '+'])).toHaveLength(2);
    }
    await expect
      .poll(() => log().split(`says it has ${stated} entries, but has 2`).length - 1)
      .toBe(2);
  }
});

// Redis 7.0 hands the wrong length on to its replicas. Redis 8.8 refuses the file.
test.runIf(findRealRedis()?.startsWith('7.0'))('so it does in a full sync', async () => {
  const dir = temporaryDirectory();
  writeFileSync(join(dir, 'dump.rdb'), file([key('s', oldStream({ size: 5 }))]));
  const primary = await startOn(REDIS, dir, AT_ONCE);
  const replica = await startReplica(OURS, primary.port);
  await caughtUp(replica, primary);
  expect(await replica.client.send('XLEN s')).toBe(2);
  await expect.poll(replica.log).toContain('says it has 5 entries, but has 2');
});
