// node-redis's `json`, `bf` and `cf`, unmodified: each of their methods, in both protocols.
import { createClient, createCluster, RESP_TYPES } from 'redis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { embed, embedCluster } from '../embedded.ts';

const USER = { name: 'Åda 🎉', age: 36, admin: false, tags: ['a'], address: { city: 'London' } };
const ITEMS = Array.from({ length: 50 }, (_, i) => `item-${i}`);

const socket = { connectTimeout: 30_000 };

async function opened(client) {
  await client.on('error', () => {}).connect();
  onTestFinished(() => client.destroy());
  return client;
}

/** Copies a filter by SCANDUMP and LOADCHUNK. */
async function copyFilter(client, kind, from, to) {
  const filters = client.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer })[kind];
  for (let step = await filters.scanDump(from, 0); step.iterator !== 0;) {
    expect(await filters.loadChunk(to, step.iterator, step.chunk)).toBe('OK');
    step = await filters.scanDump(from, step.iterator);
  }
}

describe.each([2, 3])('in RESP%i', (RESP) => {
  const connect = async () => opened(createClient({ url: (await embed()).url, RESP, socket }));

  test('json stores and reads documents', async () => {
    const { json } = await connect();
    expect(await json.set('user', '$', USER)).toBe('OK');
    expect(await json.set('user', '$', {}, { condition: 'NX' })).toBeNull();
    expect(await json.set('user', '$.none', 1, { condition: 'XX' })).toBeNull();
    expect(await json.get('user')).toEqual(USER);
    expect(await json.get('missing')).toBeNull();
    expect(await json.get('user', { path: '$..city' })).toEqual(['London']);
    expect(await json.get('user', { path: '.age' })).toBe(36);
    expect(await json.get('user', { path: ['$.age', '$.tags[?(@ =~ "^a")]'] })).toEqual({
      '$.age': [36],
      '$.tags[?(@ =~ "^a")]': ['a'],
    });
    const items = [
      { key: 'user', path: '$.age', value: 37 },
      { key: 'other', path: '$', value: { age: 1.5, since: new Date(0) } },
    ];
    expect(await json.mSet(items)).toBe('OK');
    expect(await json.mGet(['user', 'missing', 'other'], '$.age')).toEqual([[37], null, [1.5]]);
    expect(await json.merge('other', '$', { age: null, more: [1] })).toBe('OK');
    expect(await json.get('other')).toEqual({ since: '1970-01-01T00:00:00.000Z', more: [1] });
    expect(await json.type('user')).toBe('object');
    expect(await json.type('user', { path: '$.age' })).toEqual(['integer']);
    expect(await json.objKeys('user')).toEqual(Object.keys(USER));
    expect(await json.objLen('user', { path: '$.address' })).toEqual([1]);
    expect(await json.debugMemory('user')).toBeGreaterThan(50);
    expect(await json.set('vector', '$', [0.5, 1.25], { fpha: 'FP32' })).toBe('OK');
    expect(await json.get('vector')).toEqual([0.5, 1.25]);
    await expect(json.set('missing', '$.a', 1)).rejects.toThrow('must be created at the root');
  });

  test('json edits them', async () => {
    const client = await connect();
    const { json } = client;
    await json.set('user', '$', USER);
    expect(await json.numIncrBy('user', '$.age', 1.5)).toEqual([37.5]);
    expect(await json.numMultBy('user', '$["age","name"]', 2)).toEqual([75, null]);
    expect(await json.toggle('user', '$.admin')).toEqual([1]);
    expect(await json.strAppend('user', '!', { path: '$..city' })).toEqual([7]);
    expect(await json.strLen('user', { path: '.address.city' })).toBe(7);
    expect(await json.arrAppend('user', '$.tags', 'c', { d: null })).toEqual([3]);
    expect(await json.arrInsert('user', '$.tags', 1, 'b')).toEqual([4]);
    expect(await json.arrIndex('user', '$.tags', 'c', { range: { start: 1 } })).toEqual([2]);
    expect(await json.arrPop('user', { path: '$.tags' })).toEqual([{ d: null }]);
    expect(await json.arrTrim('user', '$.tags', 1, -1)).toEqual([2]);
    expect(await json.arrLen('user', { path: '$.*' })).toEqual([null, null, null, 2, null]);
    expect(await json.clear('user', { path: '$.address' })).toBe(1);
    expect(await json.forget('user', { path: '$.name' })).toBe(1);
    expect(await client.multi().json.get('user').json.del('user').exec()).toEqual([
      { age: 75, admin: true, tags: ['b', 'c'], address: {} },
      1,
    ]);
    expect(await client.exists('user')).toBe(0);
  });

  test('bf', async () => {
    const client = await connect();
    const { bf } = client;
    expect(await bf.reserve('seen', 0.0001, 20, { EXPANSION: 4 })).toBe('OK');
    expect([await bf.add('seen', 'a'), await bf.add('seen', 'a')]).toEqual([true, false]);
    expect(await bf.mAdd('seen', ['a', ...ITEMS])).toEqual([false, ...ITEMS.map(() => true)]);
    expect([await bf.exists('seen', 'a'), await bf.exists('seen', 'b')]).toEqual([true, false]);
    expect(await bf.card('seen')).toBe(51);
    expect(await bf.info('seen')).toEqual({
      Capacity: 100,
      Size: expect.any(Number),
      'Number of filters': 2,
      'Number of items inserted': 51,
      'Expansion rate': 4,
    });
    const options = { CAPACITY: 10, ERROR: 0.001, NONSCALING: true };
    expect(await bf.insert('fixed', ['a', 'a'], options)).toEqual([true, false]);
    await expect(bf.insert('missing', 'a', { NOCREATE: true })).rejects.toThrow('not found');
    await copyFilter(client, 'bf', 'seen', 'copy');
    expect(await bf.mExists('copy', ['b', ...ITEMS])).toEqual([false, ...ITEMS.map(() => true)]);
  });

  test('cf', async () => {
    const client = await connect();
    const { cf } = client;
    const options = { BUCKETSIZE: 4, MAXITERATIONS: 30, EXPANSION: 2 };
    expect(await cf.reserve('seen', 1024, options)).toBe('OK');
    expect([await cf.add('seen', 'a'), await cf.addNX('seen', 'a')]).toEqual([true, false]);
    expect(await cf.insert('seen', ['a', 'b'], { NOCREATE: true })).toEqual([true, true]);
    expect(await cf.insertNX('seen', ['b', 'c'])).toEqual([0, 1]);
    expect(await cf.count('seen', 'a')).toBe(2);
    expect([await cf.del('seen', 'b'), await cf.del('seen', 'b')]).toEqual([true, false]);
    expect([await cf.exists('seen', 'a'), await cf.exists('seen', 'b')]).toEqual([true, false]);
    expect(await cf.info('seen')).toEqual({
      Size: expect.any(Number),
      'Number of buckets': 256,
      'Number of filters': 1,
      'Number of items inserted': 3,
      'Number of items deleted': 1,
      'Bucket size': 4,
      'Expansion rate': 2,
      'Max iterations': 30,
    });
    await copyFilter(client, 'cf', 'seen', 'copy');
    expect(await cf.mExists('copy', ['a', 'b', 'c'])).toEqual([true, false, true]);
  });

  test('on a cluster, all three follow a slot that moves, and a failover', async () => {
    const cluster = await embedCluster({ replicas: 1 });
    const rootNodes = cluster.urls.map((url) => ({ url }));
    const { json, bf, cf } = await opened(createCluster({ rootNodes, RESP, defaults: { socket } }));
    const tags = ['{a}', '{b}', '{c}'];
    for (const tag of tags) await json.set(`${tag}doc`, '$', { rounds: [] });
    const faults = [
      () => {},
      () => cluster.moveSlot('a', cluster.nodes[0], { hold: true }),
      () => cluster.moveSlot('a', cluster.nodes[0]),
      () => cluster.failover(cluster.nodes[0]),
    ];
    for (const [round, fault] of faults.entries()) {
      await fault();
      const items = ITEMS.slice(0, round + 1);
      for (const tag of tags) {
        expect(await json.arrAppend(`${tag}doc`, '$.rounds', round)).toEqual([round + 1]);
        const onlyLast = items.map((_, i) => i === round);
        expect(await bf.mAdd(`${tag}bloom`, items)).toEqual(onlyLast);
        expect(await cf.insertNX(`${tag}cuckoo`, items)).toEqual(onlyLast.map(Number));
      }
    }
    await json.mSet([{ key: '{a}more', path: '$', value: { rounds: [] } }]);
    expect(await json.mGet(['{a}doc', '{a}more'], '.rounds')).toEqual([[0, 1, 2, 3], []]);
    const apart = ['{a}doc', '{b}doc'].map((key) => ({ key, path: '$', value: 1 }));
    await expect(json.mSet(apart)).rejects.toThrow('CROSSSLOT');
  });
});
