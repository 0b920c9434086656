import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readRdb, writeRdb } from '@tiny-redis/rdb';
import { describe, expect, test } from 'vitest';
import { eventually } from '../eventually.ts';
import { between, error } from '../matchers.ts';
import { findPeer } from '../peers.ts';
import { store } from './contents.ts';
import { PLAIN, readBack, RELEASED_ENTRIES, SAMPLES, writesOf } from './newer-data.ts';
import { backgroundWork, OURS, shutDown, startOn, temporaryDirectory } from './server-process.ts';

const AOF = { appendonly: 'yes', 'aof-timestamp-enabled': 'yes' };
const FORMS = {
  'an RDB': { directives: {}, write: 'BGSAVE' },
  'an AOF': { directives: AOF, write: 'BGREWRITEAOF' },
  'an AOF of commands': {
    directives: { ...AOF, 'aof-use-rdb-preamble': 'no' },
    write: 'BGREWRITEAOF',
  },
};

const WAYS = [
  { name: 'redis-8.8', toOurs: true, forms: Object.keys(FORMS) },
  { name: 'redis-8.8', toOurs: false, forms: Object.keys(FORMS) },
  { name: 'valkey-9.1', toOurs: true, forms: Object.keys(FORMS) },
  { name: 'redis-8.6', toOurs: false, forms: ['an RDB'] },
  { name: 'redis-7.4', toOurs: false, forms: ['an RDB'] },
];

for (const { name, toOurs, forms } of WAYS) {
  const peer = findPeer(name);
  const samples = SAMPLES[name];
  const [writer, reader] = toOurs ? [[peer?.server], OURS] : [OURS, [peer?.server]];
  const strictly = toOurs ? {} : { 'sanitize-dump-payload': 'yes' };

  describe.skipIf(!peer)(toOurs ? `from ${name} to ours` : `from ours to ${name}`, () => {
    test.for(forms)('%s', async (form) => {
      const { directives, write } = FORMS[form];
      const dir = temporaryDirectory();
      const source = await startOn(writer, dir, directives);
      await store(source.client, [...writesOf(samples, 'base'), write]);
      await backgroundWork(source.client);
      const prefixes = directives.appendonly ? ['base', 'logged'] : ['base'];
      await store(source.client, writesOf(samples, 'logged'));
      const expected = await readBack(source.client, samples, prefixes);
      const payloads = [];
      for (const key of await source.client.send('KEYS base:*')) {
        const [expiry, payload] = [`PEXPIRETIME ${key}`, `DUMP ${key}`];
        const time = Math.max(await source.client.send(expiry), 0);
        payloads.push(['RESTORE', key, time, await source.client.send(payload), 'ABSTTL']);
      }
      await shutDown(source);

      const { client, log } = await startOn(reader, dir, { ...directives, ...strictly });
      expect(await readBack(client, samples, prefixes)).toEqual(expected);
      expect(log()).not.toMatch(/commands failed|CRITICAL/);
      await store(client, ['FLUSHALL', ...payloads]);
      expect(expected).toMatchObject(await readBack(client, samples, ['base']));
    });
  });
}

test('files and payloads have the lowest version that carries their data', async () => {
  const dir = temporaryDirectory();
  const { client } = await startOn(OURS, dir);
  async function savedVersion() {
    await client.send('SAVE');
    return Number(readFileSync(join(dir, 'dump.rdb'), 'latin1').slice(5, 9));
  }
  for (const sample of SAMPLES['redis-8.8']) {
    await store(client, sample.writes('k'));
    const keys = await client.send('KEYS *');
    for (const key of keys) {
      expect((await client.send(['DUMP', key])).at(-10).charCodeAt(0), key).toBe(sample.version);
    }
    expect(await savedVersion()).toBe(sample.version);
    await store(client, [['DEL', ...keys]]);
    await eventually(async () => void expect(await savedVersion()).toBe(10));
  }
});

test('readRdb and writeRdb carry the newer data, given the version', async () => {
  const dir = temporaryDirectory();
  const samples = SAMPLES['redis-8.8'];
  const { client } = await startOn(OURS, dir);
  await store(client, [...writesOf(samples, 'k'), 'SAVE']);
  const expected = await readBack(client, samples, ['k']);
  const file = readFileSync(join(dir, 'dump.rdb'));
  async function copy(options) {
    const chunks = [];
    for await (const chunk of writeRdb(readRdb([file]), options)) chunks.push(chunk);
    return Buffer.concat(chunks);
  }
  await expect(copy({})).rejects.toThrow(/needs the option { version: 1[234] }/);
  await expect(copy({ version: 15 })).rejects.toThrow('version must be an integer from 10 to 14');
  writeFileSync(join(dir, 'dump.rdb'), await copy({ version: 14 }));
  await client.expectReply('DEBUG RELOAD NOSAVE', 'OK');
  expect(await readBack(client, samples, ['k'])).toEqual(expected);
});

const redis = findPeer('redis-8.8');

test.skipIf(!redis).for([
  ['allkeys-lru', 'IDLETIME', 90_000, between(90_000, 90_100)],
  // A minute that ends meanwhile takes one off.
  ['volatile-lfu', 'FREQ', 200, between(198, 200)],
])('under %s, %s goes to Redis and back', async ([policy, measure, value, expected]) => {
  const dir = temporaryDirectory();
  for (const [i, program] of [OURS, [redis.server], OURS].entries()) {
    const server = await startOn(program, dir, { 'maxmemory-policy': policy });
    const { client } = server;
    if (i === 0) {
      await store(client, PLAIN.writes('k'));
      await store(client, [
        ['RESTORE', 'old', 0, await client.send('DUMP k:list'), measure, value],
      ]);
    }
    await client.expectReply(['OBJECT', measure, 'old'], expected);
    await client.send('SAVE');
    await shutDown(server);
  }
});

test.skipIf(!redis)('version 14 has the form of a packed string that Redis 8.8 reads', async () => {
  const dir = temporaryDirectory();
  const add = (key) => ['XADD', key, '9-9', 'f', 'x'.repeat(16_378)];
  const ours = await startOn(OURS, dir);
  await store(ours.client, [
    ...RELEASED_ENTRIES.writes('k'),
    add('k:released'),
    add('plain'),
    'SAVE',
  ]);
  const payload = await ours.client.send('DUMP k:released');
  await shutDown(ours);
  const { client } = await startOn([redis.server], dir, { 'sanitize-dump-payload': 'yes' });
  await client.expectReply(['RESTORE', 'copy', 0, payload], 'OK');
  for (const key of ['k:released', 'plain', 'copy']) {
    await client.expectReply(`XREVRANGE ${key} + - COUNT 1`, [['9-9', add(key).slice(3)]]);
  }
});

test.skipIf(!redis)(
  "Redis 8.8's payload is logged in the version that its value needs",
  async () => {
    const dir = temporaryDirectory();
    const source = await startOn([redis.server], temporaryDirectory());
    await source.client.send('SET k v');
    const restore = ['RESTORE', 'k', 0, await source.client.send('DUMP k')];
    const ours = await startOn(OURS, dir, AOF);
    await ours.client.expectReply(restore, 'OK');
    const logged = await ours.client.send('DUMP k');
    await shutDown(ours);
    const log = readFileSync(join(dir, 'appendonlydir/appendonly.aof.1.incr.aof'), 'latin1');
    expect(log).toContain(logged);

    const older = await startOn(OURS, temporaryDirectory(), { 'redis-version': '8.6' });
    await older.client.expectReply(restore, error('ERR DUMP payload version'));
  },
);
