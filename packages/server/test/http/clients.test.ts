// The clients that people use with Upstash, unmodified.
import { Ratelimit } from '@upstash/ratelimit';
import { Redis } from '@upstash/redis';
import { createClient } from '@vercel/kv';
import { expect, test } from 'vitest';
import { eventually } from '../eventually.ts';
import { serve, TOKEN } from './serve.ts';

async function connect(options) {
  const { redis, url } = await serve();
  return { redis, url, client: new Redis({ url, token: TOKEN, ...options }) };
}

test.each([
  {},
  { responseEncoding: 'base64', enableAutoPipelining: false },
  { responseEncoding: 'base64', enableAutoPipelining: true },
])('@upstash/redis with %j', async (options) => {
  const { client } = await connect(options);
  const user = { name: 'Åda 🎉', tags: ['a'] };
  expect(await client.set('user', user, { ex: 60 })).toBe('OK');
  await client.mset({ word: 'OK', number: 1.5 });
  expect(await client.mget('user', 'word', 'number', 'none')).toEqual([user, 'OK', 1.5, null]);
  await client.hset('hash', { a: 1, b: true });
  await client.zadd('board', { score: 2, member: 'x' });
  await client.xadd('log', '1-1', { event: 'OK' });
  expect(
    await Promise.all([
      client.get('word'),
      client.hgetall('hash'),
      client.zrange('board', 0, -1, { withScores: true }),
      client.xrange('log', '-', '+'),
    ]),
  ).toEqual(['OK', { a: 1, b: true }, ['x', 2], { '1-1': { event: 'OK' } }]);
  await expect(client.incr('hash')).rejects.toThrow('WRONGTYPE');
  expect(await client.pipeline().incr('n').get('user').exec()).toEqual([1, user]);
  expect(await client.multi().incr('n').set('m', 1).exec()).toEqual([2, 'OK']);
  expect(await client.createScript('return ARGV[1]').exec([], ['hi'])).toBe('hi');
});

test.each([{}, { responseEncoding: false, enableAutoPipelining: false }])(
  "@upstash/redis's json with %j",
  async (options) => {
    const { client } = await connect(options);
    const { json } = client;
    const user = { name: 'Åda 🎉', age: 36, admin: false, tags: ['a'], address: { city: 'Rome' } };
    expect(await json.set('user', '$', user)).toBe('OK');
    expect(await json.set('user', '$', {}, { nx: true })).toBeNull();
    expect(await Promise.all([json.get('user'), json.get('missing')])).toEqual([user, null]);
    expect(await json.get('user', { indent: '\t', newline: '\n', space: ' ' }, '$')).toEqual([
      user,
    ]);
    expect(await json.get('user', '$.age', '$..city')).toEqual({
      '$.age': [36],
      '$..city': ['Rome'],
    });
    expect(await json.mset({ key: 'other', path: '$', value: { age: 1, old: true } })).toBe('OK');
    expect(await json.merge('other', '$', { age: 1.5, old: null })).toBe('OK');
    expect(await json.mget(['user', 'missing', 'other'], '$.age')).toEqual([[36], null, [1.5]]);
    expect(await json.type('user', '$.age')).toEqual(['integer']);
    expect(await json.objkeys('other', '$')).toEqual([['age']]);
    expect(await json.objlen('user', '$')).toEqual([5]);
    expect(await json.resp('user', '$.tags')).toEqual([['[', 'a']]);

    expect(await json.numincrby('user', '$.age', 1)).toEqual([37]);
    expect(await json.nummultby('user', '$.age', 2)).toEqual([74]);
    expect(await json.toggle('user', '$.admin')).toEqual([1]);
    expect(await json.strappend('user', '$..city', '"!"')).toEqual([5]);
    expect(await json.strlen('user', '$..city')).toEqual([5]);
    expect(await json.arrappend('user', '$.tags', '"c"', { d: null })).toEqual([3]);
    expect(await json.arrinsert('user', '$.tags', 1, 2)).toEqual([4]);
    expect(await json.arrindex('user', '$.tags', '"c"')).toEqual([2]);
    expect(await json.arrpop('user', '$.tags')).toEqual([{ d: null }]);
    expect(await json.arrtrim('user', '$.tags', 1, -1)).toEqual([2]);
    expect(await json.arrlen('user', '$.tags')).toEqual([2]);
    expect(await json.clear('user', '$.address')).toBe(1);
    expect(await json.forget('user', '$.name')).toBe(1);
    expect(await client.multi().json.get('user').json.del('user').exec()).toEqual([
      { age: 74, admin: true, tags: [2, 'c'], address: {} },
      1,
    ]);
    await expect(json.set('user', '$', 'not JSON')).rejects.toThrow(/line 1 column \d/);
  },
);

test('@upstash/redis subscribes', async () => {
  const { redis, client } = await connect();
  const heard = [];
  const [plain, pattern] = [client.subscribe('news/1'), client.psubscribe('news*')];
  plain.on('message', ({ message }) => heard.push(message));
  pattern.on('pmessage', ({ channel }) => heard.push(channel));
  const subscribers = () => redis.call('CLIENT', 'LIST', 'TYPE', 'pubsub').split('\n').length - 1;
  await eventually(() => subscribers() === 2);
  await client.publish('news/1', { text: 'a,b\nc' });
  await eventually(() => expect(new Set(heard)).toEqual(new Set([{ text: 'a,b\nc' }, 'news/1'])));
  await Promise.all([plain.unsubscribe(), pattern.unsubscribe()]);
  await eventually(() => subscribers() === 0);
});

// So long that no test meets the end of one.
const WINDOW = '36500 d';

test.each([
  ['fixedWindow', [2, WINDOW]],
  ['slidingWindow', [2, WINDOW]],
  ['tokenBucket', [2, WINDOW, 2]],
])('@upstash/ratelimit with %s', async (algorithm, settings) => {
  const { client } = await connect();
  const limiter = Ratelimit[algorithm](...settings);
  const options = { redis: client, limiter, ephemeralCache: false, analytics: true, timeout: 0 };
  const ratelimit = new Ratelimit(options);
  const outcomes = [];
  for (let i = 0; i < 3; i++) {
    const { success, remaining, pending } = await ratelimit.limit('ada');
    await pending;
    outcomes.push([success, remaining]);
  }
  expect(outcomes).toEqual([
    [true, 1],
    [true, 0],
    [false, 0],
  ]);
  expect(await ratelimit.getRemaining('grace')).toMatchObject({ remaining: 2 });
  await ratelimit.resetUsedTokens('ada');
  const again = await ratelimit.limit('ada');
  await again.pending;
  expect(again.success).toBe(true);
});

test('@vercel/kv', async () => {
  const { url } = await serve();
  const kv = createClient({ url, token: TOKEN });
  const keys = Array.from({ length: 50 }, (_, i) => `key:${i}`);
  await Promise.all(keys.map((key) => kv.set(key, { key })));
  const found = [];
  for await (const key of kv.scanIterator({ match: 'key:*' })) found.push(key);
  expect(found.sort()).toEqual(keys.sort());
  expect(await kv.get('key:7')).toEqual({ key: 'key:7' });
  await expect(createClient({ url, token: 'wrong' }).get('a')).rejects.toThrow('WRONGPASS');
});
