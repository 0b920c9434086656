import { expect, test } from 'vitest';
import { eventually } from '../eventually.ts';
import { serve, TOKEN } from './serve.ts';

const ok = (result) => [200, { result }];
const failure = (pattern, status = 400) => [status, { error: expect.stringMatching(pattern) }];

test('a command in the path, with a body and a query after it', async () => {
  const { redis, ask, raw } = await serve();
  expect(await ask('/set/a%2Fb/1+1')).toEqual(ok('OK'));
  expect(await ask('/mget/a%2fb/../')).toEqual(ok(['1+1', null, null]));
  expect(await ask(`/SET/doc?EX=100&_token=${TOKEN}&NX`, '{"a": 1}')).toEqual(ok('OK'));
  expect([redis.call('GET', 'doc'), redis.call('TTL', 'doc')]).toEqual(['{"a": 1}', 100]);
  expect(await ask('/rpush/list?a+b=c=d')).toEqual(ok(2));
  expect(redis.call('LRANGE', 'list', 0, -1)).toEqual(['a b', 'c=d']);
  expect(await ask('/get/%zz')).toEqual(failure(/invalid escape/));
  expect(await ask('/get')).toEqual(failure(/^ERR wrong number of arguments for 'get'/));
  expect(await raw('/set/put', { method: 'PUT', body: 'x' })).toMatchObject({ status: 200 });
  expect(await raw('/get/put', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' });
  expect(await raw('/ping', { method: 'DELETE' })).toMatchObject({
    status: 405,
    headers: { allow: 'HEAD, GET, POST, PUT' },
  });
});

test('a command in the body keeps every digit, both ways', async () => {
  const { ask, raw } = await serve();
  expect(await ask('/', '["SET", "n", 9007199254740992]')).toEqual(ok('OK'));
  expect((await raw('/incr/n')).text).toBe('{"result":9007199254740993}');
  expect(await ask('/', ['ECHO', true])).toEqual(ok('true'));
  for (const body of ['', '[]', '{}', '["GET",null]', '["GET",["a"]]', '['.repeat(1e6)]) {
    expect(await ask('/', body)).toEqual(failure(/^ERR (failed to parse|empty command)/));
  }
});

test('bytes come back as base64 or as RESP2', async () => {
  const { ask, raw } = await serve();
  const base64 = { 'upstash-encoding': 'base64' };
  const resp2 = { 'upstash-response-format': 'resp2' };
  expect(await ask('/set/%ff', Buffer.from([0xfe, 0]), base64)).toEqual(ok('OK'));
  expect(await ask('/get/%ff')).toEqual(ok('\ufffd\0'));
  expect(await ask('/mget/%ff/none', undefined, base64)).toEqual(ok(['/gA=', null]));
  expect(await ask('/echo/OK', undefined, base64)).toEqual(ok('T0s='));
  const { bytes, headers } = await raw('/get/%ff', { headers: resp2 });
  expect(bytes.toString('latin1')).toBe('$2\r\n\xfe\0\r\n');
  expect(headers['content-type']).toBe('application/octet-stream');
  const body = [['PING'], ['INCR', 'n']];
  expect((await raw('/pipeline', { body, headers: resp2 })).text).toBe('+PONG\r\n:1\r\n');
  expect(await ask('/multi-exec', body, resp2)).toEqual([200, [{ result: 'PONG' }, { result: 2 }]]);
  expect(await ask('/ping', undefined, { ...base64, ...resp2 })).toEqual(failure(/base64/));
  expect(await ask('/ping', '', { 'upstash-response-format': 'xml' })).toEqual(failure(/resp2/));
});

test.each(['/pipeline', '/multi-exec'])('%s has an outcome for each command', async (path) => {
  const { ask } = await serve();
  expect(
    await ask(path, [
      ['SET', 'a', 'x'],
      ['INCR', 'a'],
      ['MGET', 'a', 'b'],
    ]),
  ).toEqual([
    200,
    [{ result: 'OK' }, { error: expect.stringMatching(/not an integer/) }, { result: ['x', null] }],
  ]);
  expect(await ask(path, [])).toEqual([200, []]);
});

test('a transaction that cannot be whole runs nothing', async () => {
  const { redis, ask } = await serve();
  const write = ['SET', 'a', 1];
  expect(await ask('/multi-exec', [write, ['NOSUCH']])).toEqual(failure(/unknown command/));
  for (const name of ['exec', 'DISCARD', 'reset', 'quit']) {
    expect(await ask('/multi-exec', [write, [name], write])).toEqual(failure(/is not/));
  }
  redis.faults.failNext('multi', 'ERR no');
  expect(await ask('/multi-exec', [write])).toEqual(failure(/^ERR no$/));
  expect(redis.call('DBSIZE')).toBe(0);
});

test('commands without exactly one reply do not put a pipeline out of step', async () => {
  const { ask } = await serve();
  const odd = [
    'client reply off',
    'HELLO 3',
    'subscribe a b',
    'unsubscribe a b',
    'monitor',
    'sync',
  ];
  const commands = [...odd, 'replconf ack 1', 'quit', 'ping'].map((line) => line.split(' '));
  const [, outcomes] = await ask('/pipeline', commands);
  expect(outcomes.map(Object.keys).flat()).toEqual([...Array(8).fill('error'), 'result']);
});

test('nothing that a request sets up reaches the next', async () => {
  const { redis, ask, info } = await serve();
  await ask('/pipeline', [
    ['SELECT', 3],
    ['SET', 'a', 3],
    ['WATCH', 'a'],
    ['MULTI'],
    ['INCR', 'b'],
  ]);
  expect(await ask('/set/a/0')).toEqual(ok('OK'));
  expect(await ask('/exec')).toEqual(failure(/EXEC without MULTI/));
  expect(redis.call('INFO', 'keyspace')).toMatch(/db0:keys=1,.*\r\ndb3:keys=1,/);
  await eventually(() => info('connected_clients') === 0);
});

test('a blocking command waits, and takes nothing once its request has gone', async () => {
  const { redis, ask, open, info } = await serve();
  const served = ask('/blpop/jobs/0');
  await eventually(() => info('blocked_clients') === 1);
  redis.call('RPUSH', 'jobs', 'a');
  expect(await served).toEqual(ok(['jobs', 'a']));
  const waiting = open('/blpop/jobs/0');
  await eventually(() => info('blocked_clients') === 1);
  waiting.abort();
  await expect(waiting).rejects.toThrow();
  await eventually(() => info('blocked_clients') === 0);
});

test('requests and replies have limits', async () => {
  const { redis, ask } = await serve();
  const most = Buffer.alloc(10 << 20, 'a');
  const over = Buffer.alloc(most.length + 1);
  const alive = { connection: 'keep-alive' };
  expect(await ask('/set/big', most)).toEqual(ok('OK'));
  expect((await ask('/get/big'))[1].result === String(most)).toBe(true);
  for (const headers of [alive, { ...alive, 'transfer-encoding': 'chunked' }]) {
    expect(await ask('/set/big', over, headers)).toEqual(failure(/10 MB/, 413));
  }
  expect(redis.call('STRLEN', 'big')).toBe(most.length);
  expect(await ask('/', Array(500_001).fill(1))).toEqual(failure(/500000 words/, 413));
  expect(await ask('/pipeline', Array(100_001).fill([1]))).toEqual(failure(/100000 comm/, 413));
  expect(await ask('/mget' + '/big'.repeat(7))).toEqual(failure(/64 MB/));
  expect(await ask('/pipeline', Array(7).fill(['GET', 'big']))).toEqual(failure(/64 MB/));
});

async function listen(open, path) {
  const response = await open(path, { method: 'POST' });
  const heard = { text: '', closed: false, response };
  response.on('data', (bytes) => (heard.text += bytes)).on('error', () => {});
  response.on('close', () => (heard.closed = true));
  return heard;
}

test('subscriptions and MONITOR are server-sent events', async () => {
  const { redis, open, ask, info } = await serve();
  const chat = await listen(open, '/subscribe/a/b');
  const monitor = await listen(open, '/monitor');
  expect(chat.response.headers['content-type']).toBe('text/event-stream');
  expect(await ask('/publish/b', 'x,y\r\n\nevent: z')).toEqual(ok(1));
  await eventually(() => {
    expect(chat.text).toBe(
      'data: subscribe,a,1\n\ndata: subscribe,b,2\n\ndata: message,b,x,y\ndata: \ndata: event: z\n\n',
    );
    expect(monitor.text).toMatch(/^data: "OK"\n\ndata: [\d.]+ \[0 127.0.0.1:\d+\] "publish" "b" /);
  });
  monitor.response.destroy();
  await eventually(() => info('connected_clients') === 1);
  redis.call('CLIENT', 'KILL', 'TYPE', 'pubsub');
  await eventually(() => chat.closed);
  expect(await ask('/subscribe')).toEqual(failure(/wrong number/));
});

test('a subscriber that does not read is dropped, and one that does is not', async () => {
  const { redis, open, ask } = await serve();
  const stalled = await open('/subscribe/news');
  stalled.on('error', () => {});
  const reader = await listen(open, '/subscribe/news');
  const message = Buffer.alloc(1 << 20, 'm');
  let sent = 0;
  while (redis.call('PUBSUB', 'NUMSUB', 'news')[1] === 2 && sent++ < 64) {
    await ask('/publish/news', message);
    await eventually(() => reader.text.length > sent * message.length);
  }
  expect(sent).toBeGreaterThan(8);
  expect(sent).toBeLessThan(32);
  expect(reader.closed).toBe(false);
  stalled.destroy();
});

test("/metrics has redis_exporter's names", async () => {
  const { redis, raw } = await serve({ maxmemory: '64mb' });
  redis.call('SET', 'a', 1, 'EX', 100);
  redis.call('GET', 'a');
  redis.call('EVAL', 'redis.pcall("incr", "a", "b")', 0);
  expect(() => redis.call('EVAL', 'return {err=[[A"\\ x]]}', 0)).toThrow();
  const { text, headers } = await raw('/metrics');
  const lines = text.trimEnd().split('\n');
  expect(headers['content-type']).toMatch(/^text\/plain; version=0.0.4/);
  expect(lines).toEqual(
    expect.arrayContaining([
      'redis_up 1',
      'redis_memory_max_bytes 67108864',
      'redis_config_maxmemory 67108864',
      'redis_connected_clients 1',
      'redis_rdb_last_bgsave_status 1',
      '# TYPE redis_keyspace_hits_total counter',
      'redis_keyspace_hits_total 1',
      'redis_db_keys{db="db0"} 1',
      'redis_db_keys{db="db15"} 0',
      'redis_db_keys_expiring{db="db0"} 1',
      'redis_commands_total{cmd="set"} 1',
      'redis_commands_latencies_usec_bucket{cmd="set",le="+Inf"} 1',
      'redis_errors_total{err="A\\"\\\\"} 1',
      'redis_slowlog_length ' + redis.call('SLOWLOG', 'LEN'),
    ]),
  );
  const samples = lines.filter((line) => !line.startsWith('# TYPE '));
  const sample = /^redis_\w+(\{(\w+="([^"\\]|\\.)*",?)+\})? -?[\d.]+(e[+-]\d+)?$/;
  expect(samples.filter((line) => !sample.test(line))).toEqual([]);
  expect(new Set(samples.map((line) => line.replace(/ \S+$/, ''))).size).toBe(samples.length);
});
