import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { backends } from '../../../../apps/server/test/backends.ts';
import { connectClient } from '../client.ts';
import { eventually } from '../eventually.ts';
import { error } from '../matchers.ts';
import { findRealRedis } from '../real-redis.ts';
import { contentsOf, expectContents, store } from './contents.ts';
import { collections, largeData, smallData } from './sample-data.ts';
import {
  backgroundWork,
  OURS,
  REDIS,
  shutDown,
  startOn,
  temporaryDirectory,
} from './server-process.ts';

const DATA = [...smallData(), ...largeData()];
const RDB_CHECK = ['redis-check-rdb', 'dump.rdb'];
const AOF_CHECK = ['redis-check-aof', 'appendonlydir/appendonly.aof.manifest'];

async function rewrite(client) {
  await client.send('BGREWRITEAOF');
  await backgroundWork(client);
  await store(client, [...collections('later', 10), 'RPUSH large:list later', 'DEL bits']);
}

async function backgroundSave(client) {
  await client.send('BGSAVE');
  await backgroundWork(client);
}

const FORMS = [
  { name: 'an RDB from BGSAVE', directives: {}, check: RDB_CHECK, write: backgroundSave },
  {
    name: 'an RDB from SAVE, with no compression or checksum',
    directives: { rdbcompression: 'no', rdbchecksum: 'no' },
    check: RDB_CHECK,
    write: (client) => client.send('SAVE'),
  },
  { name: 'an AOF never rewritten', directives: { appendonly: 'yes' }, check: AOF_CHECK },
  { name: 'a rewritten AOF', directives: { appendonly: 'yes' }, check: AOF_CHECK, write: rewrite },
  {
    name: 'an AOF rewritten as commands',
    directives: { appendonly: 'yes', 'aof-use-rdb-preamble': 'no' },
    check: AOF_CHECK,
    write: rewrite,
  },
];

describe.skipIf(findRealRedis() === undefined).each([
  { way: 'from ours to Redis', writer: OURS, reader: REDIS },
  { way: 'from Redis to ours', writer: REDIS, reader: OURS },
])('$way', ({ writer, reader }) => {
  test.for(FORMS)('$name', async ({ directives, check: [checker, file], write }) => {
    const dir = temporaryDirectory();
    const source = await startOn(writer, dir, directives);
    await store(source.client, DATA);
    await write?.(source.client);
    const expected = await contentsOf(source.client);
    await shutDown(source);

    if (writer === OURS) {
      const { status, stdout, error } = spawnSync(checker, [join(dir, file)], { encoding: 'utf8' });
      expect(status, error?.message ?? stdout).toBe(0);
    }

    // Without this, Redis takes packed values on trust.
    const strictly = reader === REDIS ? { 'sanitize-dump-payload': 'yes' } : {};
    const { client } = await startOn(reader, dir, { ...directives, ...strictly });
    await expectContents(client, expected);
    await client.expectReply('FCALL red_echo 0 hello', 'hello');
  });
});

test('a write by an admin command is replayed', async () => {
  const dir = temporaryDirectory();
  const first = await startOn(OURS, dir, { appendonly: 'yes' });
  await store(first.client, ['PFADD visitors a', 'PFDEBUG TODENSE visitors']);
  await shutDown(first);
  const { client } = await startOn(OURS, dir, { appendonly: 'yes' });
  await client.expectReply('PFDEBUG ENCODING visitors', 'dense');
});

// The node backend hears no command while a script runs.
test.skipIf(backends[0] === 'node')(
  'a script that SHUTDOWN NOSAVE cuts short leaves none of its writes in the AOF',
  async () => {
    const dir = temporaryDirectory();
    const first = await startOn(OURS, dir, { appendonly: 'yes', 'busy-reply-threshold': 10 });
    const other = await connectClient(first.port);
    await first.client.expectReply('SET before 1', 'OK');
    first.client.write(['EVAL', "redis.call('SET', 'half', 1) while true do end", '0']);
    await eventually(() => other.expectReply('PING', error('BUSY')));
    other.write('SHUTDOWN NOSAVE');
    await first.ended;
    other.close();
    const { client } = await startOn(OURS, dir, { appendonly: 'yes' });
    await client.expectReply('KEYS *', ['before']);
  },
);
