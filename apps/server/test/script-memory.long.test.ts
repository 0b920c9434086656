import { createHash } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { ask, serve } from './running-binary.ts';
import { serveOnSmallHeap } from './small-heap.ts';

const heapMb = 24;
/** Together they are larger than the heap. */
const COUNT = 10_000;
const BYTES = 3000;
const scriptAt = (i) => `return ${i} --`.padEnd(BYTES, 'x');

test('distinct scripts are evicted or counted, on a heap that could not hold them', async () => {
  const { client, pipe, figure } = await serveOnSmallHeap({ heapMb });
  const whole = { replies: COUNT, errors: {}, closed: false };
  const before = await figure('used_memory');
  expect(await pipe(COUNT, (i) => ['EVAL', scriptAt(i), '0'])).toMatchObject(whole);
  expect(await figure('evicted_scripts')).toBe(COUNT - 500);
  expect((await figure('used_memory')) - before).toBeLessThan(4e6);

  expect(await pipe(COUNT, (i) => ['SCRIPT', 'LOAD', scriptAt(i)])).toMatchObject(whole);
  const each = ((await figure('used_memory')) - before) / COUNT;
  expect(each).toBeGreaterThan(BYTES);
  expect(each).toBeLessThan(1.3 * BYTES);
  const digest = createHash('sha1').update(scriptAt(7)).digest('hex');
  expect(await client.send(`EVALSHA ${digest} 0`)).toBe(7);
});

test('libraries that the heap could not hold are saved, and load again', async () => {
  const first = await serveOnSmallHeap({ heapMb });
  const libraryAt = (i) =>
    `#!lua name=l${i}\nredis.register_function('f${i}', function() ${scriptAt(i)}\nend)`;
  const sent = await first.pipe(COUNT, (i) => ['FUNCTION', 'LOAD', libraryAt(i)]);
  expect(sent).toMatchObject({ replies: COUNT, errors: {} });
  expect(await first.figure('used_memory')).toBeGreaterThan(COUNT * BYTES);
  expect(await ask(first.port, 'SAVE')).toBe('+OK\r\n');
  const second = await serveOnSmallHeap({ heapMb, dir: first.dir });
  await vi.waitFor(
    async () => expect(await ask(second.port, 'FCALL f9999 0')).toBe(':9999\r\n'),
    20_000,
  );
});

test('no string of a script, however large, comes onto the heap', async () => {
  const { pipe, port } = await serveOnSmallHeap({ heapMb });
  const large = (piece) => `('${piece}'):rep(2^12):rep(2^12)`;
  const text = large('x\\n');
  const scripts = [
    `error(${text})`,
    `return redis.error_reply(${text})`,
    `return { ok = ${text} }`,
    `return { big_number = ${text} }`,
    `return { verbatim_string = { format = ${text}, string = 'a' } }`,
    `redis.log(redis.LOG_DEBUG, 'a', ${text})`,
    `return _G[${text}]`,
    `loadstring('error()', ${text})()`,
    `return #(${large('%%')} .. '%x'):format(-1)`,
    `return cjson.decode('0x' .. ${large('1')} .. '.' .. ${large('1')})`,
    `cjson.encode_keep_buffer(${text})`,
  ];
  for (const script of scripts) {
    // The reply is dropped, since reading one this large would cost the test more than the server.
    const lines = [['CLIENT', 'REPLY', 'SKIP'], ['EVAL', script, '0'], ['PING']];
    const { socket, closed } = await pipe(1, () => ['PING']);
    expect(closed).toBe(false);
    socket.write(
      lines.map((words) => `${words.map((w) => JSON.stringify(w)).join(' ')}\r\n`).join(''),
    );
    const reply = await new Promise((resolve) =>
      socket.once('data', resolve).once('close', resolve),
    );
    expect(String(reply), script).toBe('+PONG\r\n');
  }
  expect(await ask(port, 'INFO commandstats')).toMatch(/cmdstat_eval:calls=11,.*failed_calls=6/);
}, 60_000);

test.skipIf(process.platform === 'win32')(
  'CVE-2026-23631: a full sync waits for a running function',
  async () => {
    const local = ['--bind', '127.0.0.1', '--save', ''];
    const primary = await serve(...local);
    const replica = await serve(...local, '--busy-reply-threshold', '10');
    const spin =
      "{function_name='spin', flags={'no-writes'}, callback=function() while true do end end}";
    await ask(replica.port, `FUNCTION LOAD "#!lua name=l\\nredis.register_function${spin}"`);
    await ask(primary.port, 'SET k v');
    await ask(primary.port, 'CONFIG SET repl-diskless-sync-delay 1');
    await ask(replica.port, `REPLICAOF 127.0.0.1 ${primary.port}`);
    const until = (port, command, text) =>
      vi.waitFor(async () => expect(await ask(port, command)).toMatch(text), {
        timeout: 10_000,
        interval: 10,
      });
    await until(primary.port, 'INFO replication', 'connected_slaves:1');
    const call = ask(replica.port, 'FCALL spin 0');
    await until(replica.port, 'PING', 'BUSY');
    await until(primary.port, 'INFO replication', 'state=online');
    expect(await ask(replica.port, 'FUNCTION STATS')).toMatch(/spin[^]*libraries_count\r\n:1/);
    await ask(replica.port, 'FUNCTION KILL');
    expect(await call).toMatch(/^-ERR Script killed/);
    await until(replica.port, 'GET k', '$1\r\nv');
    expect(await ask(replica.port, 'FCALL spin 0')).toMatch('Function not found');
  },
);
