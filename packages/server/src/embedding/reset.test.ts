import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { embed } from '../../test/embedded.ts';
import { error, nullArray } from '../../test/matchers.ts';

const library = (name) =>
  `#!lua name=${name}\nredis.register_function('${name}', function() return 7 end)`;

function newFolder() {
  const dir = mkdtempSync(join(tmpdir(), 'tiny-redis-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

test.each([false, true])('all is as at the start (restarted: %s)', async (restarts) => {
  const server = await embed({ maxmemory: '64mb', user: ['ada on >pw +get ~*', 'bob off'] });
  const { call, clock, faults } = server;
  const state = () => [
    call('CONFIG', 'GET', '*'),
    call('ACL', 'LIST'),
    call('FUNCTION', 'LIST'),
    call('INFO', 'keyspace'),
    call('ROLE')[0],
  ];
  const first = state();
  call('SET', 'a', 1);
  if (restarts) await server.restart();
  const client = await server.connect();
  await client.send('PING');
  for (let round = 0; round < 2; round++) {
    call('SELECT', 3);
    call('SET', 'b', 1);
    call('FUNCTION', 'LOAD', library('seven'));
    const sha = await client.send(['SCRIPT', 'LOAD', 'return 1']);
    call('CONFIG', 'SET', 'maxmemory', '1gb', 'requirepass', 'x', 'min-replicas-to-write', 1);
    call('ACL', 'SETUSER', 'ada', '+set');
    call('ACL', 'SETUSER', 'eve', 'on');
    call('ACL', 'DELUSER', 'bob');
    call('REPLICAOF', '127.0.0.1', server.port);
    call('CLIENT', 'PAUSE', 100_000);
    call('MULTI');
    clock.freeze();
    clock.advance(3_600_000);
    faults.failNext('set', 'no');
    faults.delayReplies(100_000);

    server.reset();
    expect(state()).toEqual(first);
    expect(Math.abs(clock.now() - Date.now())).toBeLessThan(1000);
    await client.expectReply('SET c 1', 'OK');
    await client.expectReply(['EVALSHA', sha, '0'], error('NOSCRIPT'));
    await client.expectReply('BLPOP none 0.001', nullArray);
    expect(call('GET', 'c')).toBe('1');
    await (await server.connect()).expectReply('PING', 'PONG');
  }
  await server.close();
  expect(server.reset).toThrow('closed');
});

test('clients stay logged in, unless their user goes', async () => {
  const server = await embed({ timeout: 100, user: 'ada on >pw +@all ~*' });
  server.clock.set(5000);
  server.call('ACL', 'SETUSER', 'eve', 'on', '>pw', '+@all');
  server.call('ACL', 'SETUSER', 'ada', '-set');
  const [ada, eve] = [await server.connect(), await server.connect()];
  await ada.send('AUTH ada pw');
  await eve.send('AUTH eve pw');
  server.reset();
  await ada.expectReply('SET a 1', 'OK');
  await ada.expectReply('ACL WHOAMI', 'ada');
  await eve.expectClose();
});

test('WATCH and tracking see it, and a blocked client waits on unless time goes back', async () => {
  const server = await embed();
  server.call('SET', 'a', 1);
  server.clock.advance(3_600_000);
  const [watcher, cache, patient, timed] = await Promise.all([2, 3, 2, 2].map(server.connect));
  await watcher.send('WATCH a');
  await cache.send('CLIENT TRACKING on');
  patient.write('BLPOP jobs 0');
  timed.write('BLPOP jobs 30');
  await server.untilBlocked(2);
  server.reset();
  await timed.expectNext(nullArray);
  expect(await cache.read()).toMatchObject({ type: 'push' });
  await watcher.send('MULTI');
  await watcher.expectReply('EXEC', nullArray);
  server.call('RPUSH', 'jobs', 'x');
  await patient.expectNext(['jobs', 'x']);
});

test("ioredis's scripts go on working in transactions, though they are not cached", async () => {
  const server = await embed();
  const client = server.ioredis();
  client.defineCommand('bump', { numberOfKeys: 1, lua: "return redis.call('INCR', KEYS[1])" });
  const recorder = server.record();
  const bump = async () => (await client.multi().bump('n').exec())[0];
  expect([await bump(), await bump()]).toEqual([
    [null, 1],
    [null, 2],
  ]);
  const [sha] = (await recorder.waitFor('evalsha')).args;
  server.reset();
  server.reset();
  expect(await client.script('EXISTS', sha)).toEqual([0]);
  await (await server.connect()).expectReply(['EVALSHA', sha, '1', 'n'], error('NOSCRIPT'));
  expect(await bump()).toEqual([null, 1]);
  server.reset();
  server.call('SCRIPT', 'FLUSH');
  await expect(client.evalsha(sha, 1, 'n')).rejects.toThrow('NOSCRIPT');
});

test.each([false, true])('data from dir comes back (appendonly: %s)', async (appendonly) => {
  const options = { dir: newFolder(), appendonly };
  const contents = ({ call }) => [call('KEYS', '*'), call('FUNCTION', 'LIST').length];
  const first = await embed(options);
  first.call('SET', 'forgotten', 1);
  first.reset();
  first.call('SET', 'seed', 1, 'EX', 1000);
  first.call('FUNCTION', 'LOAD', library('seven'));
  await first.close();

  const second = await embed(options);
  second.call('SET', 'extra', 1);
  second.call('FUNCTION', 'LOAD', library('other'));
  second.clock.advance(2_000_000);
  await second.restart();
  second.reset();
  expect(contents(second)).toEqual([['seed'], 1]);
  await second.close();
  expect(contents(await embed(options))).toEqual([['seed'], 1]);
});

test('a server that loaded too much refuses, and loses nothing', async () => {
  const dir = newFolder();
  const first = await embed({ dir, rdbcompression: false });
  first.call('SETRANGE', 'large', 17 * 2 ** 20, 'x');
  await first.close();
  const { call, reset } = await embed({ dir, save: '' });
  expect(reset).toThrow('over 16 MB');
  expect(call('DBSIZE')).toBe(1);
});
