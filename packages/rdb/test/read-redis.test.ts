import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { connectClient } from '../../server/test/client.ts';
import { findRealRedis, startRealRedis } from '../../server/test/real-redis.ts';
import { fieldsOf } from '../../server/test/reply.ts';
import { restoreValue, verifyPayload } from '../src/read/index.ts';
import { OLD_VALUES, payload } from './builders.ts';
import { fuzz } from './fuzz.ts';
import { contents, describeEntry, inChunks, load, newKeyspace, slice } from './loaded.ts';

const version = findRealRedis();
const LIBRARY = "#!lua name=lib\nredis.register_function('f', function() return 1 end)";
const INTEGERS = [
  '0',
  '-1',
  '4095',
  '-4097',
  '40000',
  '-8388609',
  '2147483648',
  '-9223372036854775808',
];
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i)).flat();
const pairs = (flat) => times(flat.length / 2, (i) => [[flat[i * 2], flat[i * 2 + 1]]]);

function commands(size) {
  return [
    ['SET', `text${size}`, 'ab\xff'.repeat(size * 10), 'PXAT', 2n ** 62n],
    ['SET', `number${size}`, -size],
    ['RPUSH', `list${size}`, ...INTEGERS, ...times(size, (i) => 'x'.repeat(i))],
    ['SADD', `integers${size}`, ...times(size, (i) => i * size)],
    ['SADD', `set${size}`, ...INTEGERS, ...times(size, (i) => `m${i}`)],
    ['HSET', `hash${size}`, ...INTEGERS, ...times(size, (i) => [`f${i}`, i])],
    ['ZADD', `zset${size}`, 'inf', 'a', '-1e300', 'b', ...times(size, (i) => [i / 3, i])],
    ...times(size, (i) => [['XADD', `log${size}`, `${i + 1}-${size - i}`, i % 5 ? 7 : 'f', i]]),
    ['XADD', `log${size}`, '18446744073709551615-18446744073709551614', 'a', 'b', 'c', ''],
    `XDEL log${size} 1-${size}`,
    `XGROUP CREATE log${size} idle $`,
    `XGROUP CREATE log${size} g 0`,
    `XREADGROUP GROUP g a COUNT 1 STREAMS log${size} >`,
    `XREADGROUP GROUP g b STREAMS log${size} >`,
    `XGROUP CREATE empty${size} g $ MKSTREAM`,
  ];
}

function streamOf(info) {
  const consumerOf = (c) => ({
    name: c.name,
    seenTime: c['seen-time'],
    activeTime: c['active-time'] ?? c['seen-time'],
    pending: c.pending.map(([id, deliveryTime, deliveryCount]) => ({
      id,
      deliveryTime,
      deliveryCount,
    })),
  });
  return {
    entries: info.entries.map(([id, fields]) => ({ id, fields: pairs(fields) })),
    lastId: info['last-generated-id'],
    maxDeletedId: info['max-deleted-entry-id'],
    entriesAdded: info['entries-added'],
    groups: info.groups.map(fieldsOf).map((group) => ({
      name: group.name,
      lastId: group['last-delivered-id'],
      entriesRead: group['entries-read'] ?? -1,
      consumers: group.consumers.map(fieldsOf).map(consumerOf),
    })),
  };
}

describe.skipIf(version === undefined)('with real Redis', () => {
  let server, client;
  const send = (command) => client.send(command);
  const readers = {
    string: (key) => send(['GET', key]),
    list: (key) => send(`LRANGE ${key} 0 -1`),
    set: async (key) => (await send(`SMEMBERS ${key}`)).sort(),
    hash: async (key) => pairs(await send(`HGETALL ${key}`)).sort(),
    zset: async (key) =>
      pairs(await send(`ZRANGE ${key} 0 -1 WITHSCORES`)).map(([member, score]) => [
        member,
        Number(score.replace('inf', 'Infinity')),
      ]),
    stream: async (key) => streamOf(fieldsOf(await send(`XINFO STREAM ${key} FULL COUNT 0`))),
  };

  async function ask(key) {
    const type = await send(['TYPE', key]);
    // Before 7.2, Redis had fewer encodings.
    const encoding = version.startsWith('7.0')
      ? expect.any(String)
      : await send(`OBJECT ENCODING ${key}`);
    return {
      type,
      value: await readers[type](key),
      encoding,
      expiry: await send(`PEXPIRETIME ${key}`),
    };
  }

  async function save(sizes) {
    await send('FLUSHALL');
    for (const command of sizes.flatMap(commands)) await send(command);
    await send('DEBUG RELOAD');
    return readFileSync(`${(await send('CONFIG GET dir'))[1]}/dump.rdb`);
  }

  function restored(dump, expiry) {
    const keyspace = newKeyspace();
    expect(verifyPayload(slice(dump))).toBe(true);
    const entry = restoreValue(keyspace, keyspace.databases[0], slice('k'), slice(dump), expiry);
    return describeEntry(keyspace, entry);
  }

  beforeAll(async () => {
    server = await startRealRedis({ 'sanitize-dump-payload': 'yes' });
    client = await connectClient(server.port);
    await send(['FUNCTION', 'LOAD', LIBRARY]);
  });

  afterAll(async () => {
    client.close();
    await server.stop();
  });

  test('its file and payloads give what it holds', async () => {
    const file = await save([3, 200, 600]);
    const expected = {};
    for (const key of await send('KEYS *')) {
      expected[key] = await ask(key);
      expect(restored(await send(['DUMP', key]), expected[key].expiry)).toEqual(expected[key]);
    }
    for (const size of [file.length, 1000, 7]) {
      const keyspace = newKeyspace();
      const seen = [];
      const note = (...parts) => seen.push(parts);
      load(keyspace, inChunks(file, size), { onAux: note, onFunction: note });
      expect(contents(keyspace)).toEqual(expected);
      expect(seen).toEqual(expect.arrayContaining([['redis-ver', version], [LIBRARY]]));
    }
  });

  test.each(Object.keys(OLD_VALUES))('both read an old %s alike', async (name) => {
    await send(['RESTORE', name, 0, payload(OLD_VALUES[name])]);
    expect(restored(payload(OLD_VALUES[name]), -1)).toEqual(await ask(name));
  });

  test('damaged copies of its file and payloads are refused or usable', async () => {
    await send('CONFIG SET rdbcompression no');
    const files = [await save([4])];
    const values = [];
    for (const compression of ['no', 'yes']) {
      await send(`CONFIG SET rdbcompression ${compression}`);
      for (const key of (await send('KEYS *')).sort()) {
        values.push(Buffer.from(await send(['DUMP', key]), 'latin1').subarray(0, -10));
      }
    }
    fuzz([...files, await save([4])], values, 2000);
  });
});
