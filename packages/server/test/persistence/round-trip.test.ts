import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { connectClient } from '../client.ts';
import { eventually } from '../eventually.ts';
import { startOurServer } from '../our-server.ts';
import { infoFields } from '../reply.ts';
import { temporaryDirectory } from '../temporary-files.ts';
import { contentsOf, expectContents, play, store } from './contents.ts';
import { ownSettings, sharedSettings, writes } from './extremes.ts';
import { times } from './sample-data.ts';
import { backgroundWork } from './server-process.ts';

const ROUNDS = Number(process.env.ROUND_TRIPS ?? 8);
const AT_ONCE = { hz: 500, 'repl-diskless-sync-delay': 0, 'auto-aof-rewrite-percentage': 0 };

const infoOf = async (client) => infoFields(await client.send('INFO persistence replication'));

async function withServer(directives, use) {
  const server = await startOurServer({ ...AT_ONCE, ...directives });
  const client = await connectClient(server.port);
  try {
    await eventually(async () => (await infoOf(client)).loading === '0');
    await use(client, server.port);
  } finally {
    client.close();
    await server.stop();
  }
}

async function caughtUp(replica, primary) {
  await eventually(async () => {
    const [ours, theirs] = [await infoOf(replica), await infoOf(primary)];
    expect(ours.master_link_status).toBe('up');
    expect(ours.master_repl_offset).toBe(theirs.master_repl_offset);
  });
}

/** Has one server store data, and others with other settings read it in every way there is. */
async function roundTrip({ writing, reading, commands }, read = contentsOf) {
  const dir = temporaryDirectory();
  await withServer({ ...writing, dir, appendonly: 'yes' }, async (writer, port) => {
    const following = { ...reading, replicaof: `127.0.0.1 ${port}` };
    let expected;
    const expectData = async (client, way) => {
      if (read === contentsOf) await expectContents(client, expected, way);
      else expect(await read(client), way).toEqual(expected);
    };
    const expectFiles = (name, directives, way) => {
      const copy = temporaryDirectory();
      const filter = (path) => !/lock/.test(path.slice(dir.length));
      cpSync(join(dir, name), join(copy, name), { recursive: true, filter });
      return withServer({ ...reading, ...directives, dir: copy }, (c) => expectData(c, way));
    };

    await withServer(following, async (replica) => {
      await caughtUp(replica, writer);
      await play(writer, commands);
      expected = await read(writer);
      await caughtUp(replica, writer);
      await expectData(replica, 'the replication stream:');
    });
    await withServer(following, async (replica) => {
      await caughtUp(replica, writer);
      await expectData(replica, 'a full sync:');
    });
    await writer.send('SAVE');
    await expectFiles('dump.rdb', {}, 'RDB:');
    await backgroundWork(writer);
    await expectFiles('appendonlydir', { appendonly: 'yes' }, 'the AOF as logged:');
    for (const preamble of ['yes', 'no']) {
      await store(writer, [`CONFIG SET aof-use-rdb-preamble ${preamble}`, 'BGREWRITEAOF']);
      await backgroundWork(writer);
      await expectFiles('appendonlydir', { appendonly: 'yes' }, `a preamble of ${preamble}:`);
    }

    // A payload is an argument like any other, so its reader has to allow its length.
    const roomy = { 'proto-max-bulk-len': '512mb', 'client-query-buffer-limit': '1gb' };
    await withServer({ ...reading, ...roomy }, async (target) => {
      await target.send(['FUNCTION', 'RESTORE', await writer.send('FUNCTION DUMP')]);
      for (const [, db] of (await writer.send('INFO keyspace')).matchAll(/^db(\d+):/gm)) {
        for (const client of [writer, target]) await client.send(['SELECT', db]);
        for (const key of await writer.send('KEYS *')) {
          const time = await writer.send(['PEXPIRETIME', key]);
          const payload = await writer.send(['DUMP', key]);
          await target.send(['RESTORE', key, time < 0 ? 0 : time, payload, 'ABSTTL']);
        }
      }
      await expectData(target, 'DUMP:');
    });
  });
}

test(
  'under any settings, whatever was stored comes back',
  { timeout: 30_000 + ROUNDS * 15_000 },
  async () => {
    const property = fc.asyncProperty(
      sharedSettings,
      ownSettings,
      ownSettings,
      writes,
      async (shared, writing, reading, commands) => {
        await roundTrip({
          writing: { ...shared, ...writing },
          reading: { ...shared, ...reading },
          commands: [['SELECT', shared.databases - 1], ...commands],
        });
      },
    );
    await fc.assert(property, { numRuns: ROUNDS, endOnFailure: true });
  },
);

test('the last of the most databases comes back', async () => {
  const settings = { databases: 65_536 };
  await roundTrip({ writing: settings, reading: settings, commands: ['SELECT 65535', 'SET k v'] });
});

test('a stream comes back whose one node shares a long name', async () => {
  const name = 'n'.repeat(30_000);
  const writing = { 'stream-node-max-bytes': 0, 'stream-node-max-entries': 0 };
  const commands = times(3000, (i) => ['XADD', 's', `${i + 1}-0`, name, i]);
  await roundTrip({ writing, reading: {}, commands }, async (client) => {
    await client.expectReply('XLEN s', commands.length);
    return [
      await client.send('XRANGE s - + COUNT 2'),
      await client.send('XREVRANGE s + - COUNT 2'),
    ];
  });
});

test('large elements are logged in commands of their own', async () => {
  const dir = temporaryDirectory();
  const large = times(5, (i) => String(i).repeat(1_100_000));
  const longestCommand = () => {
    const folder = join(dir, 'appendonlydir');
    const logs = readdirSync(folder).filter((name) => name.endsWith('.aof'));
    const text = logs.map((name) => readFileSync(join(folder, name), 'latin1')).join('');
    return Math.max(...text.split('*').map(({ length }) => length));
  };
  await withServer({ dir, appendonly: 'yes', 'aof-use-rdb-preamble': 'no' }, async (client) => {
    for (const item of large) {
      await store(client, [
        ['RPUSH', 'list', item],
        ['SADD', 'set', item],
        ['HSET', 'hash', item[0], item],
        ['ZADD', 'zset', 1, item],
      ]);
    }
    await store(client, ['SPOP set 3']);
    expect(longestCommand()).toBeLessThan(1_200_000);
    await store(client, ['BGREWRITEAOF']);
    await backgroundWork(client);
    expect(longestCommand()).toBeGreaterThan(1_100_000);
    expect(longestCommand()).toBeLessThan(1_200_000);
  });
});
