import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { expect, onTestFinished, test } from 'vitest';
import { createServer } from '../../src/index.ts';
import { eventually } from '../eventually.ts';
import { serve, TOKEN } from './serve.ts';

const PONG = [200, { result: 'PONG' }];
const failure = (status, pattern) => [status, { error: expect.stringMatching(pattern) }];

test('every route with data needs the token', async () => {
  const { redis, ask } = await serve();
  const wrong = [undefined, 'Bearer', `Bearer ${TOKEN}x`, `Bearer ${TOKEN.slice(1)}`, TOKEN];
  for (const path of ['/set/a/1', '/pipeline', '/multi-exec', '/monitor', '/metrics']) {
    for (const authorization of wrong) {
      expect(await ask(path, undefined, { authorization })).toEqual(failure(401, /^WRONGPASS/));
    }
  }
  expect(await ask('/', ['SET', 'a', 1], { authorization: undefined })).toEqual(failure(401, /./));
  expect(redis.call('DBSIZE')).toBe(0);
  expect(await ask(`/ping?_token=${TOKEN}`, '', { authorization: undefined })).toEqual(PONG);
});

test('a random token is logged, a given one is not, and CONFIG shows neither', async () => {
  const lines = [];
  const log = (line) => lines.push(line);
  const { redis, url, ask } = await serve({ httpToken: undefined, log });
  await serve({ log });
  const [, token] = new RegExp(`${url}/#token=(\\w{40})$`, 'm').exec(lines.join('\n'));
  expect(await ask('/ping', '', { authorization: `Bearer ${token}` })).toEqual(PONG);
  expect(await ask('/ping', '', { authorization: 'Bearer ' })).toEqual(failure(401, /./));
  expect(lines.join()).not.toContain(TOKEN);
  expect(redis.call('CONFIG', 'GET', 'http-token')).toEqual([]);
});

test('a foreign Host or Origin is refused, token or not', async () => {
  const { ask, port, url } = await serve({ httpHosts: 'Redis' });
  for (const host of [`localhost:${port}`, '[::1]:1', '127.0.0.1', 'redis:80']) {
    expect(await ask('/ping', '', { host })).toEqual(PONG);
  }
  for (const host of [
    'a.test',
    'localhost.a.test',
    '127.0.0.1.a.test',
    'a@localhost',
    '192.0.2.1',
  ]) {
    expect(await ask('/', undefined, { host })).toEqual(failure(403, /Host/));
  }
  expect(await ask('/ping', '', { origin: url })).toEqual(PONG);
  for (const origin of ['null', 'http://a.test', 'http://127.0.0.1:1']) {
    expect(await ask('/ping', '', { origin })).toEqual(failure(403, /origin/));
  }
});

test('the token is no way round a password, unless http-user says so', async () => {
  const { redis, ask } = await serve();
  redis.call('CONFIG', 'SET', 'requirepass', 'secret');
  for (const path of ['/ping', '/metrics', '/auth/secret']) {
    expect(await ask(path)).toEqual(failure(401, /^NOAUTH .*http-user/));
  }
  const allowed = await serve({ requirepass: 'secret', httpUser: 'default' });
  expect(await allowed.ask('/ping')).toEqual(PONG);
});

test("a request has its user's rights, and cannot become another user", async () => {
  const user = ['web on >secret ~web:* resetchannels +@all -config'];
  const { redis, ask, raw } = await serve({ user, httpUser: 'web' });
  expect(await ask('/get/web:a')).toEqual([200, { result: null }]);
  expect(await ask('/get/other')).toEqual(failure(400, /^NOPERM/));
  expect(await ask('/subscribe/a')).toEqual(failure(400, /^NOPERM/));
  const tries = [['RESET'], ['Auth', 'default', 'x'], ['HELLO', 2, 'AUTH', 'default', 'x']];
  expect((await ask('/pipeline', [...tries, ['ACL', 'WHOAMI']]))[1][3]).toEqual({ result: 'web' });
  const { text } = await raw('/metrics');
  expect([text.includes('redis_up 1'), text.includes('redis_config_')]).toEqual([true, false]);
  redis.call('ACL', 'SETUSER', 'web', 'off');
  expect(await ask('/ping')).toEqual(failure(401, /^WRONGPASS/));
  redis.call('ACL', 'DELUSER', 'web');
  expect(await ask('/ping')).toEqual(failure(401, /^WRONGPASS/));
});

test('a renamed RESET does not change the user either', async () => {
  const renameCommand = ['reset start-over-from-the-beginning'];
  const { ask } = await serve({ user: ['web on +@all'], httpUser: 'web', renameCommand });
  const [, outcomes] = await ask('/pipeline', [
    ['START-OVER-from-the-beginning'],
    ['ACL', 'WHOAMI'],
  ]);
  expect(outcomes).toEqual([
    { error: expect.stringMatching(/^ERR RESET is not/) },
    { result: 'web' },
  ]);
});

test.each(['', 'default'])('protected mode holds with an http-user of "%s"', async (httpUser) => {
  const { redis, ask } = await serve({ httpUser });
  const disguise = ({ socket }) =>
    Object.defineProperty(socket, 'remoteAddress', { value: '192.0.2.1' });
  subscribe('http.server.request.start', disguise);
  onTestFinished(() => void unsubscribe('http.server.request.start', disguise));
  expect(await ask('/ping')).toEqual(failure(403, /^DENIED/));
  redis.call('CONFIG', 'SET', 'protected-mode', 'no');
  expect((await ask('/client/info'))[1].result).toContain(' addr=192.0.2.1:');
});

test('limits, faults and the recorder apply', async () => {
  const { redis, ask, open, info } = await serve();
  const recorder = redis.record();
  await ask('/incr/n');
  expect(recorder.commands).toMatchObject([{ name: 'INCR', args: ['n'], reply: 1 }]);
  redis.faults.failNext('get', 'ERR flaky');
  expect(await ask('/get/a')).toEqual([400, { error: 'ERR flaky' }]);
  const waiting = ask('/blpop/a/0');
  await eventually(() => info('blocked_clients') === 1);
  redis.faults.dropConnections();
  expect(await waiting).toEqual(failure(503, /has ended/));
  redis.call('CONFIG', 'SET', 'maxmemory', 1);
  expect(await ask('/set/a/1')).toEqual(failure(400, /^OOM/));
  (await open('/subscribe/a')).on('error', () => {});
  redis.call('CONFIG', 'SET', 'maxclients', 1);
  await expect(ask('/ping')).rejects.toThrow();
});

test('close() ends streams and frees the port, which a second server cannot take before', async () => {
  const { redis, port, open } = await serve();
  await expect(createServer({ httpPort: port })).rejects.toThrow(`127.0.0.1:${port}`);
  const stream = await open('/subscribe/a');
  const ended = stream.toArray().catch(() => {});
  await redis.close();
  await ended;
  expect(await (await serve({ httpPort: port })).ask('/ping')).toEqual(PONG);
});

test('restart() ends streams, and serves again at the same address', async () => {
  const { redis, ask, open, info } = await serve();
  const ended = (await open('/monitor')).toArray().catch(() => {});
  await redis.restart();
  await ended;
  expect(info('connected_clients')).toBe(0);
  expect(await ask('/ping')).toEqual(PONG);
});

test("Upstash's script flag is known only while HTTP is on", async () => {
  const script = '#!lua flags=no-writes,allow-key-locking\nreturn redis.call(ARGV[1], "a")';
  const plain = await createServer();
  onTestFinished(() => plain.close());
  expect(() => plain.call('EVAL', script, 0, 'GET')).toThrow('Unexpected flag');
  const { ask } = await serve();
  expect(await ask('/', ['EVAL', script, 0, 'GET'])).toEqual([200, { result: null }]);
  expect(await ask('/', ['EVAL', script, 0, 'INCR'])).toEqual(failure(400, /read-only/));
});
