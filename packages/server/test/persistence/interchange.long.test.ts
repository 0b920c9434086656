import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { backends } from '../../../../apps/server/test/backends.ts';
import { connectClient } from '../client.ts';
import { eventually } from '../eventually.ts';
import { error } from '../matchers.ts';
import { findPeer, findReference } from '../peers.ts';
import { asOfRedis7, contentsOf, expectSame, store } from './contents.ts';
import { collections, largeData, smallData } from './sample-data.ts';
import { backgroundWork, OURS, shutDown, startOn, temporaryDirectory } from './server-process.ts';

const DATA = [...smallData(), ...largeData()];
const RDB_CHECK = ['check-rdb', 'dump.rdb'];
const AOF_CHECK = ['check-aof', 'appendonlydir/appendonly.aof.manifest'];

async function rewrite(client) {
  await client.send('BGREWRITEAOF');
  await backgroundWork(client);
  await store(client, [...collections('later', 10), 'RPUSH large:list later', 'DEL bits']);
}

async function backgroundSave(client) {
  await client.send('BGSAVE');
  await backgroundWork(client);
}

/** The commands that replace each collection of the first database with its own payload. */
async function payloadsOf(client) {
  const restores = [];
  for (const key of await client.send('KEYS *:[a-z]*')) {
    restores.push(['RESTORE', key, 0, await client.send(['DUMP', key]), 'REPLACE']);
  }
  return restores;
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

const LESS = [...smallData(), ...collections('medium', 150)];
const PEERS = [
  { name: 'Redis', peer: findReference(), data: DATA, forms: [...FORMS.keys()] },
  { name: 'Redis 7.0', peer: findPeer('redis-7.0'), data: LESS, forms: [0, 3, 4] },
  { name: 'Valkey', peer: findPeer('valkey-9.1'), data: LESS, forms: [0, 3] },
];

for (const { name, peer, data, forms } of PEERS) {
  const theirs = [peer?.server];
  describe.skipIf(peer === undefined).each([
    { way: `from ours to ${name}`, writer: OURS, reader: theirs },
    { way: `from ${name} to ours`, writer: theirs, reader: OURS },
  ])('$way', ({ writer, reader }) => {
    test.for(forms.map((i) => FORMS[i]))('$name', async ({ directives, check, write }) => {
      const dir = temporaryDirectory();
      const source = await startOn(writer, dir, directives);
      await store(source.client, data);
      await write?.(source.client);
      const expected = asOfRedis7(await contentsOf(source.client));
      const restores = check === RDB_CHECK ? await payloadsOf(source.client) : [];
      await shutDown(source);

      if (writer === OURS) {
        const checker = peer.tool(`${peer.isValkey ? 'valkey' : 'redis'}-${check[0]}`);
        const run = spawnSync(checker, [join(dir, check[1])], { encoding: 'utf8' });
        expect(run.status, run.error?.message ?? run.stdout).toBe(0);
      }

      // Without this, Redis takes packed values on trust.
      const strictly = reader === theirs ? { 'sanitize-dump-payload': 'yes' } : {};
      const { client } = await startOn(reader, dir, { ...directives, ...strictly });
      expectSame(asOfRedis7(await contentsOf(client)), expected);
      await client.expectReply('FCALL red_echo 0 hello', 'hello');
      if (restores.length === 0) return;
      await store(client, restores);
      expectSame(asOfRedis7(await contentsOf(client)), expected, 'after RESTORE');
    });
  });
}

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
