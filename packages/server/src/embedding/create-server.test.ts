import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Decoder, encodeCommand, Push } from '@tiny-redis/resp';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createServer, ReplyError } from '../index.ts';

const LIBRARY = "#!lua name=lib\nredis.register_function('seven', function() return 7 end)";

async function start(options = {}) {
  const server = await createServer(options);
  onTestFinished(server.close);
  return server;
}

function newFolder() {
  const dir = mkdtempSync(join(tmpdir(), 'tiny-redis-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

async function open({ port }) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  const decoder = new Decoder();
  socket.on('data', (bytes) => decoder.feed(bytes));
  const closed = new Promise((resolve) => socket.on('close', resolve));
  async function next() {
    for (;;) {
      const reply = decoder.read();
      if (reply !== undefined) return reply;
      await once(socket, 'data');
    }
  }
  const send = (line) => (socket.write(encodeCommand(line.split(' '))), next());
  await send('PING');
  return { send, next, closed };
}

const untilBlocked = (server) =>
  vi.waitFor(() => expect(server.call('INFO', 'clients')).toContain('blocked_clients:1'));

describe('options', () => {
  test('take values, and text as in redis.conf', async () => {
    const { call } = await start({
      maxmemory: '2mb',
      hz: 20,
      lazyfreeLazyExpire: true,
      user: ['ada on >pw +get ~*', 'bob off'],
    });
    expect(call('CONFIG', 'GET', 'maxmemory')).toEqual(['maxmemory', '2097152']);
    expect(call('CONFIG', 'GET', 'hz')).toEqual(['hz', '20']);
    expect(call('CONFIG', 'GET', 'lazyfree-lazy-expire')[1]).toBe('yes');
    expect(call('ACL', 'USERS')).toEqual(['ada', 'bob', 'default']);
  });

  test.each([
    [{ maxMemory: 1 }, "Unknown setting 'maxMemory'. The nearest valid name is maxmemory."],
    [{ 'maxmemory-policy': 'x' }, 'The nearest valid name is maxmemoryPolicy.'],
    [{ NOTIFY_KEYSPACE: 'x' }, 'The nearest valid name is notifyKeyspaceEvents.'],
    [{ slaveReadOnly: true }, 'The nearest valid name is replicaReadOnly.'],
    [{ password: 'x' }, 'The nearest valid name is requirepass.'],
    [{ host: 'x' }, 'The nearest valid name is bind.'],
    [{ logger: 1 }, 'The nearest valid name is log.'],
    [{ banana: 1 }, /^Unknown setting 'banana'\.$/],
    [{ comands: [] }, 'The nearest valid name is commands.'],
    [{ 'a\nb': 1 }, "Unknown setting 'a\\u{a}b'"],
    [{ sentinel: true }, 'sentinel is not supported'],
    [{ maxmemory: 'lots' }, "Invalid value for 'maxmemory'"],
    [{ seed: 0.5 }, "'seed' must be an integer"],
    [{ log: true }, "'log' must be a function"],
    [{ daemonize: true }, 'is for the binary'],
    [{ appendonly: true }, "no 'dir'"],
    [{ save: '60 1' }, "no 'dir'"],
  ])('%j is refused', (options, message) => expect(createServer(options)).rejects.toThrow(message));

  test('a port in use is refused, and the log goes where it is asked to', async () => {
    const lines = [];
    const { port, url } = await start({ log: (line) => lines.push(line) });
    expect(url).toBe(`redis://127.0.0.1:${port}`);
    expect(lines.at(-1)).toContain(`Ready to accept connections on tcp port ${port}`);
    await expect(createServer({ port })).rejects.toThrow('Address already in use');
  });

  test('a seed repeats orders and picks', async () => {
    const words = Array.from({ length: 200 }, (_, i) => `w${i}`);
    async function picks(seed) {
      const { call } = await start({ seed });
      call('SADD', 'set', ...words);
      call('MSET', ...words);
      return [
        call('KEYS', '*'),
        call('SMEMBERS', 'set'),
        call('SPOP', 'set', 9),
        call('RANDOMKEY'),
      ];
    }
    expect(await picks(1)).toEqual(await picks(1));
    expect(await picks(1)).not.toEqual(await picks(2));
  });
});

describe('call', () => {
  test('gives plain values, and throws errors', async () => {
    const { call } = await start({ requirepass: 'secret' });
    expect(call('MSET', 'a', 'é', 'b', Buffer.from('xyz').subarray(1))).toBe('OK');
    expect(call('MGET', 'a', 'b', 'c')).toEqual(['é', 'yz', null]);
    expect(call('INCRBY', 'n', 2n ** 60n)).toBe(2n ** 60n);
    expect(call('BLPOP', 'none', 0)).toBe(null);
    expect(call('ECHO', 'x'.repeat(100_000))).toHaveLength(100_000);
    expect(() => call('LPUSH', 'a', 1)).toThrow(ReplyError);
    expect(() => call('GET', undefined)).toThrow('Word 2');
    expect(() => call('subscribe', 'news')).toThrow('needs a connection');
  });

  test('wakes a blocked client', async () => {
    const server = await start();
    const popped = (await open(server)).send('BLPOP jobs 0');
    await untilBlocked(server);
    server.call('RPUSH', 'jobs', 'a');
    expect(await popped).toEqual(['jobs', 'a']);
  });
});

describe('the clock', () => {
  test('moves TIME, stream ids, idle times and expiry', async () => {
    const { call, clock } = await start();
    clock.freeze();
    clock.set(new Date(5_000_000));
    expect(call('TIME')).toEqual(['5000', '0']);
    expect(call('XADD', 'log', '*', 'a', 1)).toBe('5000000-0');
    for (let i = 0; i < 2000; i++) call('SET', i, 'v', 'EX', i % 50 === 0 ? 60 : 600);
    clock.advance(60_001);
    expect(call('DBSIZE')).toBe(1961);
    expect(call('OBJECT', 'IDLETIME', 'log')).toBe(60);
    expect(clock.now()).toBe(5_060_001);
    clock.resume();
    await vi.waitFor(() => expect(clock.now()).toBeGreaterThan(5_060_001));
    expect(clock.now()).toBeLessThan(5_120_000);
    expect(() => clock.advance(-1)).toThrow(RangeError);
    expect(() => clock.set(new Date(NaN))).toThrow(RangeError);
  });

  test('holds a blocking timeout while frozen, and ends it when advanced', async () => {
    const server = await start();
    server.clock.freeze();
    const popped = (await open(server)).send('BLPOP jobs 0.001');
    await untilBlocked(server);
    const other = await open(server);
    await other.send('CLIENT PAUSE 20');
    expect(await other.send('INFO clients')).toContain('blocked_clients:1');
    server.clock.advance(1);
    expect(await popped).toBe(null);
  });

  test('ages clients, and closes those past the timeout', async () => {
    const server = await start({ timeout: 100 });
    server.clock.freeze();
    const { closed } = await open(server);
    server.clock.advance(90_500);
    expect(server.call('CLIENT', 'LIST')).toContain('age=90 idle=90');
    server.clock.advance(10_000);
    expect(server.call('CLIENT', 'LIST')).toBe('');
    await closed;
  });

  test('ignores fake timers, even those installed before the import', async () => {
    const before = Date.now();
    vi.useFakeTimers({ now: 0 });
    onTestFinished(() => void vi.useRealTimers());
    vi.resetModules();
    const server = await (await import('../index.ts')).createServer();
    expect(await (await open(server)).send('BLPOP jobs 0.01')).toBe(null);
    expect(server.clock.now()).toBeGreaterThanOrEqual(before);
    await server.close();
  }, 30_000);
});

describe('snapshots', () => {
  test('restore keys and functions, many times and into another server', async () => {
    const [server, other] = [await start(), await start()];
    server.call('FUNCTION', 'LOAD', LIBRARY);
    server.call('HSET', 'h', 'f', 'v');
    server.call('SET', 'elsewhere', 1);
    server.call('MOVE', 'elsewhere', 9);
    const snapshot = server.snapshot();
    for (const { call, restore } of [server, other, server]) {
      call('FUNCTION', 'FLUSH');
      call('HSET', 'h', 'f', 'changed');
      call('SET', 'extra', 1);
      restore(snapshot);
      expect([call('KEYS', '*'), call('HGET', 'h', 'f')]).toEqual([['h'], 'v']);
      expect(call('FCALL', 'seven', 0)).toBe(7);
      expect(call('INFO', 'keyspace')).toContain('db9:keys=1');
    }
  });

  test('one that does not load loses nothing', async () => {
    const { call, restore, snapshot } = await start();
    call('SET', 'a', 1);
    const cut = snapshot().subarray(0, -12);
    call('SET', 'a', 2);
    expect(() => restore(cut)).toThrow('Cannot restore');
    expect(() => restore('text')).toThrow(TypeError);
    expect(call('GET', 'a')).toBe('2');
  });

  test('WATCH, tracking and blocked clients see a restore', async () => {
    const server = await start();
    server.call('RPUSH', 'jobs', 'a');
    server.call('SET', 'watched', 1);
    const snapshot = server.snapshot();
    server.call('FLUSHALL');
    const [watcher, cache, worker] = [await open(server), await open(server), await open(server)];
    await watcher.send('WATCH watched');
    for (const line of ['HELLO 3', 'CLIENT TRACKING on', 'GET watched']) await cache.send(line);
    const popped = worker.send('BLPOP jobs 0');
    await untilBlocked(server);
    server.restore(snapshot);
    expect(await popped).toEqual(['jobs', 'a']);
    expect(await cache.next()).toEqual(new Push(['invalidate', null]));
    await watcher.send('MULTI');
    expect(await watcher.send('EXEC')).toBe(null);
  });

  test('the append-only file sees a restore', async () => {
    const options = { dir: newFolder(), appendonly: true, enableDebugCommand: 'yes' };
    const server = await start(options);
    server.call('FUNCTION', 'LOAD', LIBRARY);
    server.call('XADD', 'log', '*', 'a', 1);
    server.call('SET', 'kept', 1, 'EX', 1000);
    server.call('COPY', 'kept', 'copy', 'DB', 3);
    const [snapshot, digest] = [server.snapshot(), server.call('DEBUG', 'DIGEST')];
    server.call('SET', 'extra', 1);
    server.restore(snapshot);
    await server.close();
    const { call } = await start(options);
    expect([call('DEBUG', 'DIGEST'), call('FCALL', 'seven', 0)]).toEqual([digest, 7]);
  });
});

describe('files', () => {
  test.each([
    'SAVE',
    'BGSAVE',
    'BGREWRITEAOF',
    'DEBUG RELOAD',
    'DEBUG RELOAD NOSAVE',
    'DEBUG LOADAOF',
    'CONFIG SET appendonly yes',
    'SHUTDOWN SAVE',
  ])('without dir, %s fails and touches none', async (line) => {
    const before = readdirSync('.');
    const { call } = await start({ enableDebugCommand: 'yes' });
    call('SET', 'a', 1);
    expect(() => call(...line.split(' '))).toThrow(ReplyError);
    expect(call('GET', 'a')).toBe('1');
    expect(readdirSync('.')).toEqual(before);
  });

  test('with dir, close saves and the next server loads', async () => {
    const dir = newFolder();
    const first = await start({ dir });
    first.call('SET', 'a', 1);
    await first.close();
    expect((await start({ dir })).call('GET', 'a')).toBe('1');
  });

  test('close says when it could not save', async () => {
    const dir = newFolder();
    const server = await start({ dir });
    rmSync(dir, { recursive: true });
    await expect(server.close()).rejects.toThrow('could not save');
    expect(() => server.call('PING')).toThrow('closed');
  });
});

describe('commands and faults', () => {
  const answer = (name) => ({ name, run: () => name });

  test('users may name custom commands, which outlast a restart as faults stay usable', async () => {
    const server = await start({ commands: [answer('early')], user: 'ada on +early' });
    const { faults } = server;
    server.defineCommand(answer('late'));
    faults.failNext('early', 'BUSY before');
    await server.restart();
    const { send } = await open(server);
    faults.failNext('late', 'BUSY after');
    expect(await send('EARLY')).toBe('early');
    expect((await send('LATE')).message).toBe('BUSY after');
    expect(await send('LATE')).toBe('late');
  });

  test('no built-in name may be taken, and a command may not use the server itself', async () => {
    await expect(createServer({ commands: [answer('auth')] })).rejects.toThrow('already');
    const server = await start({ commands: [{ name: 'inside', run: () => server.call('PING') }] });
    expect(() => server.call('INSIDE')).toThrow('from inside');
  });
});

describe('restart and close', () => {
  test.each([
    ['no files', () => ({})],
    ['a snapshot file', () => ({ dir: newFolder() })],
    ['an append-only file', () => ({ dir: newFolder(), appendonly: true })],
  ])('with %s, a restart drops clients and keeps port, data and clock', async (_, options) => {
    const server = await start(options());
    server.clock.freeze();
    server.call('SET', 'a', 1, 'PX', 500);
    const { closed } = await open(server);
    await Promise.all([server.restart(), server.restart(), closed]);
    expect(await (await open(server)).send('PTTL a')).toBe(500);
    server.clock.advance(501);
    expect(server.call('DBSIZE')).toBe(0);
  });

  test('a close during a restart wins', async () => {
    const server = await start();
    await Promise.all([server.restart(), server[Symbol.asyncDispose]()]);
    await expect(server.restart()).rejects.toThrow('closed');
    await start({ port: server.port });
  });

  test('SHUTDOWN closes only the server', async () => {
    const server = await start();
    const { closed } = await open(server);
    expect(server.call('SHUTDOWN')).toBe(null);
    await closed;
    expect(() => server.snapshot()).toThrow('closed');
  });
});
