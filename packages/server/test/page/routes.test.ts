import { expect, onTestFinished, test } from 'vitest';
import { eventually } from '../eventually.ts';
import { served, TOKEN } from './served.ts';

const headers = { Authorization: `Bearer ${TOKEN}` };
const range = (count) => Array.from({ length: count }, (_, i) => i);
const heads = (cells) => cells.map(({ head }) => head);

async function open(settings?) {
  const server = await served(settings);
  const get = async (route, query = {}) =>
    (await fetch(`${server.url}/_/${route}?${new URLSearchParams(query)}`, { headers })).json();
  const pages = async (route, query) => {
    const all = [await get(route, query)];
    while (all.at(-1).next) all.push(await get(route, { ...query, from: all.at(-1).next }));
    return all;
  };
  const watch = async () => {
    const controller = new AbortController();
    const { body } = await fetch(`${server.url}/_/live`, { headers, signal: controller.signal });
    let text = '';
    const sink = new WritableStream({ write: (chunk) => void (text += Buffer.from(chunk)) });
    const ended = body.pipeTo(sink).catch(() => {});
    const frames = () => [...text.matchAll(/^data: (.*)\n/gm)].map(([, json]) => JSON.parse(json));
    onTestFinished(() => controller.abort());
    await eventually(() => frames().length > 0);
    return { frames, ended, close: () => controller.abort() };
  };
  return { ...server, get, pages, watch };
}

test('only the document needs no token, and it names no other address', async () => {
  const { url } = await open();
  for (const route of ['keys', 'prefixes', 'value', 'live']) {
    expect((await fetch(`${url}/_/${route}`)).status).toBe(401);
  }
  const response = await fetch(url);
  const html = await response.text();
  expect(response.headers.get('content-security-policy')).toMatch(/^default-src 'none'/);
  expect(response.headers.get('referrer-policy')).toBe('no-referrer');
  expect(html.replaceAll('http://www.w3.org/2000/svg', '')).not.toMatch(/https?:|secret/);
});

test('pages hold each key under a prefix once, whatever its bytes', async () => {
  const { run, get, pages } = await open();
  const prefix = 'a*[\\\xff\0:';
  const names = range(700).map((i) => `${prefix}${i % 2 ? 'odd:' : ''}${i}`);
  run(['MSET', ...[...names, 'ab[\\\xff\0:1', 'other'].flatMap((name) => [name, 'v'])]);
  const all = await pages('keys', { prefix });
  expect(all.length).toBeGreaterThan(3);
  const found = all.flatMap(({ keys }) => keys.map(({ name }) => name.head));
  expect(found.sort()).toEqual(names.sort());
  expect(await get('prefixes', { prefix })).toEqual({ counts: [['odd:', 350]], progress: 1 });
  expect((await get('keys', { db: 1 })).keys).toEqual([]);
  expect((await get('keys', { db: 99 })).error).toContain('out of range');
  expect((await get('keys', { from: '-1' })).error).toContain("'from'");
});

test.each([
  ['list', (i) => `RPUSH k e${i}`, (i) => [`${i}`, `e${i}`]],
  ['set', (i) => `SADD k e${i}`, (i) => [`e${i}`]],
  ['zset', (i) => `ZADD k ${i}.5 e${i}`, (i) => [`${i}.5`, `e${i}`]],
  ['hash', (i) => `HSET k f${i} e${i}`, (i) => [`f${i}`, `e${i}`]],
  ['stream', (i) => `XADD k ${i}-1 f e${i}`, (i) => [`${i}-1`, 'f', `e${i}`]],
  ['array', (i) => `ARSET k ${BigInt(i) << 54n} e${i}`, (i) => [`${BigInt(i) << 54n}`, `e${i}`]],
])('%s: the parts hold each element once', async (type, add, row) => {
  const { run, pages } = await open();
  for (const i of range(600)) run(add(i));
  const all = await pages('value', { key: 'k' });
  expect(all[0].facts).toMatchObject({ type, size: 600, ttl: null });
  expect(all.length).toBeGreaterThan(4);
  expect(all.flatMap(({ rows }) => rows.map(heads)).sort()).toEqual(range(600).map(row).sort());
});

test('long strings come in parts, and long elements are cut', async () => {
  const { run, get, pages } = await open();
  const value = String.fromCharCode(...range(256)).repeat(200);
  run(['SET', 's', value]);
  const parts = await pages('value', { key: 's' });
  expect(parts).toHaveLength(4);
  expect(parts.map(({ rows }) => rows[0][0].head).join('')).toBe(value);

  run(['RPUSH', 'l', ...range(60).map(() => value)]);
  const { rows } = await get('value', { key: 'l' });
  expect(rows.length).toBeLessThan(30);
  expect(rows[0][1]).toEqual({ head: value.slice(0, 1024), length: value.length });
  expect((await get('value', { key: 'missing' })).error).toContain('does not exist');
});

test('a JSON document is indented in parts, with its numbers and order as they are', async () => {
  const { run, get, pages } = await open();
  run('JSON.SET small $ {"2":9007199254740993,"1":[1.0]}');
  expect((await get('value', { key: 'small' })).rows.map(heads)).toEqual([
    ['{\n  "2": 9007199254740993,\n  "1": [\n    1.0\n  ]\n}'],
  ]);
  const value = range(2000).map((id) => ({ id }));
  run(['JSON.SET', 'long', '$', JSON.stringify(value)]);
  const parts = await pages('value', { key: 'long' });
  expect(parts.length).toBeGreaterThan(2);
  expect(parts.map(({ rows }) => rows[0][0].head).join('\n')).toBe(JSON.stringify(value, null, 2));

  run(['JSON.SET', 'huge', '$', `"${'x'.repeat(2 ** 24)}"`]);
  expect(await get('value', { key: 'huge' })).toMatchObject({
    rows: [],
    note: expect.stringContaining('too large'),
  });
});

test('a filter of any size shows its figures', async () => {
  const { run, get } = await open();
  run('BF.RESERVE bloom 0.01 20000000 NONSCALING');
  run('BF.MADD bloom a b');
  run('CF.ADD cuckoo a');
  const figuresOf = async (key) =>
    Object.fromEntries((await get('value', { key })).rows.map(heads));
  expect(await figuresOf('bloom')).toMatchObject({
    Capacity: '20000000',
    'Number of items inserted': '2',
    'Expansion rate': 'none',
  });
  expect(await figuresOf('cuckoo')).toMatchObject({ 'Number of items inserted': '1' });
});

test("keys and fields expire by the server's clock", async () => {
  const { core, run, get } = await open();
  core.clock.moveTo(5000, true);
  for (const line of ['HSET h a 1 b 2', 'HPEXPIRE h 700 FIELDS 1 b', 'PEXPIRE h 900']) run(line);
  const { facts, rows, ttls } = await get('value', { key: 'h' });
  expect(facts.ttl).toBe(900);
  expect(Object.fromEntries(rows.map(([{ head }], i) => [head, ttls[i]]))).toEqual({
    a: null,
    b: 700,
  });
});

test('a release without expiring fields still shows its hashes', async () => {
  const { run, get } = await open({ redisVersion: '7.2' });
  run('HSET h a 1');
  expect((await get('value', { key: 'h' })).rows.map(heads)).toEqual([['a', '1']]);
});

test('looking touches no key, and counts as no hit', async () => {
  const { core, run, get } = await open();
  core.clock.moveTo(core.clock.now, true);
  run('SET k v');
  core.clock.moveTo(core.clock.now + 60_000, true);
  core.keyspace.access.tick();
  await get('keys');
  expect((await get('value', { key: 'k' })).rows[0][0].head).toBe('v');
  expect(run('INFO stats')).toMatch(/keyspace_hits:0\r\nkeyspace_misses:0/);
  expect(run('OBJECT IDLETIME k')).toBeGreaterThan(58);
  run('GET k');
  expect(run('OBJECT IDLETIME k')).toBe(0);
});

test("the feed has others' commands without secrets, and the loop accounts for its time", async () => {
  const { core, run, get, watch } = await open({ enableDebugCommand: 'yes' });
  const { frames } = await watch();
  await get('keys');
  expect(() => run('AUTH user hunter2')).toThrow('WRONGPASS');
  run(['EVAL', "redis.call('INCR', 'n')", 0]);
  run('DEBUG SLEEP 0.05');
  core.cron.add({ name: 'slow', run: onlyOnce(() => block(30)) });
  const total = (step) => frames().reduce((sum, { figures }) => sum + figures.loop.total[step], 0);
  await eventually(() => total(3) >= 29);

  const calls = frames().flatMap(({ feed }) => feed.calls);
  expect(calls.map(({ client, words }) => [client, ...heads(words)].join(' '))).toEqual([
    'direct AUTH (redacted) (redacted)',
    'script INCR n',
    "direct EVAL redis.call('INCR', 'n') 0",
  ]);
  expect(total(2)).toBeGreaterThanOrEqual(49);
  const elapsed = frames().reduce((sum, { ms }) => sum + ms, 0);
  expect(range(5).reduce((sum, step) => sum + total(step), 0)).toBeLessThan(elapsed + 1);
  expect(frames().at(-1).figures).toMatchObject({ clients: 0, databases: [[0, 1]] });
  const slow = frames().flatMap(({ slowLog = [] }) => slowLog.map(({ words }) => heads(words)));
  expect(slow).toContainEqual(['DEBUG', 'SLEEP', '0.05']);
});

function block(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

function onlyOnce(action) {
  let done = false;
  return () => void (done || ((done = true), action()));
}

test('a flood of commands is counted, not kept', async () => {
  const { run, watch } = await open();
  const { frames } = await watch();
  for (let i = 0; i < 1000; i++) run('PING');
  await eventually(() => frames().some(({ feed }) => feed.missed === 800));
});

test('a user sees only what its commands could tell', async () => {
  const { run, get, watch } = await open({ httpUser: 'viewer' });
  run('ACL SETUSER viewer on +@read ~open:*');
  run('MSET open:a 1 closed:a 2');
  const { keys } = await get('keys');
  expect(Object.fromEntries(keys.map(({ name, facts }) => [name.head, facts?.type]))).toEqual({
    'open:a': 'string',
    'closed:a': undefined,
  });
  expect(await get('value', { key: 'closed:a' })).toEqual({ error: expect.any(String) });
  const { frames, ended } = await watch();
  expect(frames()[0]).toMatchObject({ figures: null, feed: null, slowLog: null });
  run('ACL DELUSER viewer');
  await ended;
});

test('once the last page has closed, nothing hangs on the server', async () => {
  const { core, get, watch } = await open();
  const { dispatcher, turn } = core;
  const hooks = () => [
    ...[dispatcher.beforeUnit, dispatcher.afterCall, turn.afterRun].map((each) => each.listeners),
    core.clients.onClose.listeners,
    turn.onStep,
    core.clients.connected.size,
  ];
  const before = hooks();
  const [first, second] = [await watch(), await watch()];
  await get('keys');
  first.close();
  await eventually(() => core.clients.connected.size === 1);
  expect(turn.onStep).toBeDefined();
  second.close();
  await eventually(() => expect(hooks()).toEqual(before));
});
