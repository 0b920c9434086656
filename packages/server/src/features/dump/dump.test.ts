import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../../../test/client.ts';
import { startOurServer } from '../../../test/our-server.ts';
import { findRealRedis, startRealRedis } from '../../../test/real-redis.ts';
import { between, error, eventually, exactError, scenario } from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const noRedis = findRealRedis() === undefined;
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i)).flat();

async function open(start, directives = {}) {
  const server = await start(directives);
  const client = await connectClient(server.port);
  onTestFinished(() => (client.close(), server.stop()));
  return { ...client, port: server.port };
}

/** A target that says only what the test tells it to. */
async function openMock() {
  const server = createServer((socket) => void socket.on('error', () => {}).resume());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { server, port: server.address().port };
}

scenario('RESTORE makes a key from what DUMP gave', async ({ expectReply, send }) => {
  await expectReply('DUMP k', null);
  await expectReply('RPUSH k a 1', 2);
  const payload = await send('DUMP k');
  await expectReply(['RESTORE', 'k', 0, payload], error('BUSYKEY'));
  await expectReply(['RESTORE', 'k', 50_000, payload, 'REPLACE', 'IDLETIME', 900], 'OK');
  await expectReply('OBJECT IDLETIME k', between(900, 905));
  await expectReply('PTTL k', between(40_000, 50_000));
  await expectReply(['RESTORE-ASKING', 'b', 4e12, payload, 'ABSTTL', 'FREQ', 5], 'OK');
  await expectReply('PEXPIRETIME b', 4e12);
  await expectReply('LRANGE b 0 -1', ['a', '1']);
  await expectReply(['RESTORE', 'b', 1, payload, 'ABSTTL', 'REPLACE'], 'OK');
  await expectReply('EXISTS b', 0);
});

scenario(
  'RESTORE takes a checksum of zero as none, and counts a key whose time has passed',
  async ({ expectReply, info }) => {
    const payload = `\0\x01v\x0a${'\0'.repeat(9)}`;
    await expectReply(['RESTORE', 'k', 0, payload], 'OK');
    await expectReply('GET k', 'v');
    const before = Number((await info('stats')).expired_keys);
    await expectReply(['RESTORE', 'gone', 1, payload, 'ABSTTL'], 'OK');
    expect(Number((await info('stats')).expired_keys)).toBe(before + 1);
  },
  { since: '8.6' },
);

scenario('RESTORE and MIGRATE refuse bad requests', async ({ expectReply }) => {
  await expectReply('RESTORE k -1 x', exactError('ERR Invalid TTL value, must be >= 0'));
  await expectReply('RESTORE k 0 x', exactError('ERR DUMP payload version or checksum are wrong'));
  await expectReply('RESTORE k 0 x IDLETIME -1', error('ERR Invalid IDLETIME value'));
  await expectReply('RESTORE k 0 x FREQ 256', error('ERR Invalid FREQ value'));
  await expectReply('RESTORE k 0 x FREQ 1 IDLETIME 1', error('ERR syntax error'));
  await expectReply('MIGRATE 127.0.0.1 0 k 0 1 AUTH', error('ERR syntax error'));
  await expectReply('MIGRATE 127.0.0.1 0 k 0 1 KEYS a', error('ERR When using MIGRATE KEYS'));
  await expectReply('MIGRATE 127.0.0.1 0 k 0 1', 'NOKEY');
  await expectReply('COMMAND GETKEYS MIGRATE h 0 "" 0 1 AUTH keys KEYS a b', ['a', 'b']);
});

scenario('MIGRATE deletes only the keys that the target took', async ({ expectReply, info }) => {
  const target = await open(startOurServer);
  const migrate = `MIGRATE 127.0.0.1 ${target.port}`;
  await target.send('SELECT 3');
  await target.send('SET b theirs');
  await expectReply('MSET a 1 b 2', 'OK');
  await expectReply('EXPIRE a 100', 1);
  await expectReply(`${migrate} "" 3 5000 KEYS a b c`, error(/^ERR Target .* error: BUSYKEY/));
  await expectReply('MGET a b', [null, '2']);
  await target.expectReply('TTL a', between(90, 100));
  await expectReply(`${migrate} b 3 5000 COPY REPLACE`, 'OK');
  await target.expectReply('GET b', '2');
  await expectReply(`${migrate} b 99 5000 REPLACE`, error(/DB index is out of range/));
  expect(Number((await info('stats')).migrate_cached_sockets)).toBeGreaterThan(0);
  const silent = await openMock();
  await expectReply(`MIGRATE 127.0.0.1 ${silent.port} b 0 30`, error(/^IOERR .* reading/));
  await expectReply('GET b', '2');
});

test.for(['auto', 'node'])(
  'a write during a MIGRATE that lets others run is kept: %s',
  async (backend) => {
    const source = await open(startOurServer, { backend });
    const other = await connectClient(source.port);
    onTestFinished(() => other.close());
    const mock = await openMock();
    await source.send('MSET a 1 b 1');
    const reply = source.expectReply(
      `MIGRATE 127.0.0.1 ${mock.port} "" 0 5000 KEYS a b`,
      error('ERR A key changed'),
    );
    const [socket] = await once(mock.server, 'connection');
    await other.expectReply('INCR a', 2);
    socket.write('+OK\r\n'.repeat(3));
    await reply;
    await source.expectReply('MGET a b', ['2', null]);
  },
);

test('RESTORE propagates an absolute time, or the deletion that it amounts to', () => {
  const { run, effects } = openSession();
  run('SET k v');
  const bytes = Buffer.from(
    run('DUMP k')
      .replace(/^.*\r\n/, '')
      .slice(0, -2),
    'latin1',
  );
  const payload = `"${bytes.toString('hex').replace(/../g, '\\x$&')}"`;
  effects();
  run(`RESTORE k 5000 ${payload} REPLACE`, `RESTORE k 1 ${payload} REPLACE ABSTTL`);
  expect(effects()).toEqual([
    expect.stringMatching(/^RESTORE k \d{13} .* REPLACE ABSTTL$/s),
    'DEL k',
  ]);
});

test.skipIf(noRedis)(
  'MIGRATE that keeps the thread logs in, reconnects and propagates DEL',
  async () => {
    const target = await open(startRealRedis);
    await target.send('CONFIG SET requirepass secret');
    const { run, effects } = openSession();
    const migrate = `MIGRATE localhost ${target.port}`;
    run('MSET a 1 b 2 c 3', 'SETRANGE c 9000000 x', 'CONFIG SET rdbcompression no');
    effects();
    expect(run(`${migrate} a 0 5000 AUTH wrong`)).toMatch(/^-ERR Target .* WRONGPASS/);
    expect(run(`${migrate} a 0 5000 AUTH secret`)).toBe('+OK\r\n');
    await target.expectReply('CLIENT KILL TYPE normal', 1);
    expect(run(`${migrate} "" 0 5000 AUTH2 default secret KEYS b c`)).toBe('+OK\r\n');
    expect(effects()).toEqual(['DEL a', 'DEL b c']);
    await target.expectReply('STRLEN c', 9_000_001);
    run('SET d 4');
    await target.send('CLIENT PAUSE 5000');
    await eventually(() => expect(run(`${migrate} d 0 30`)).toMatch(/^-IOERR .* reading/));
    expect(run('EXISTS d')).toBe(':1\r\n');
  },
);

test.skipIf(noRedis)('payloads of every type go to Redis and back', async () => {
  const ours = await open(startOurServer);
  const redis = await open(startRealRedis, { 'sanitize-dump-payload': 'yes' });
  for (const size of [3, 800]) {
    const entries = Array.from({ length: size }, (_, i) => [
      'XADD',
      'k',
      `${i + 1}-${i % 3}`,
      i % 5 ? 'a' : 'b',
      i,
    ]);
    const cases = [
      ['GET k', ['SET', 'k', 'some text '.repeat(size * 20)]],
      ['LRANGE k 0 -1', ['RPUSH', 'k', ...times(size, (i) => [-(i ** 5), 'x'.repeat(i % 200)])]],
      ['SORT k', ['SADD', 'k', ...times(size, (i) => i * 70_000)]],
      ['ZCOUNT k (0.1 +inf', ['ZADD', 'k', 'inf', 'top', ...times(size, (i) => [i / 10, `m${i}`])]],
      ['HMGET k f0 f2 f799', ['HSET', 'k', ...times(size, (i) => [`f${i}`, i])]],
      ...['XRANGE k - +', 'XINFO GROUPS k', 'XPENDING k g'].map((read) => [
        read,
        ...entries,
        'XGROUP CREATE k g 0',
        'XREADGROUP GROUP g c COUNT 700 STREAMS k >',
        'XDEL k 1-0 3-2',
      ]),
    ];
    for (const [read, ...writes] of cases) {
      await ours.send('DEL k');
      for (const write of writes) await ours.send(write);
      const expected = await ours.send(read);
      await redis.expectReply(['RESTORE', 'k', 0, await ours.send('DUMP k'), 'REPLACE'], 'OK');
      expect(await redis.send(read)).toEqual(expected);
      await ours.expectReply(['RESTORE', 'k', 0, await redis.send('DUMP k'), 'REPLACE'], 'OK');
      expect(await ours.send(read)).toEqual(expected);
    }
  }
});
