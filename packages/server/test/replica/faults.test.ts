import { expect, test } from 'vitest';

import { eventually } from '../eventually.ts';
import { connectClient } from '../client.ts';
import {
  FULL,
  ID,
  linked,
  MARK,
  marked,
  mockPrimary,
  open,
  rdbOf,
  resp,
  sized,
} from './mock-primary.ts';
import { temporaryDirectory } from '../temporary-files.ts';

const library = (name) => [
  'FUNCTION',
  'LOAD',
  `#!lua name=${name}\nredis.register_function('${name}', function() return 1 end)`,
];

test('the handshake logs in and announces, and starts again after a cut at any step', async () => {
  const cuts = new Set(['PING', 'AUTH', 'REPLCONF capa']);
  const primary = await mockPrimary((request) => {
    const cut = [...cuts].find((start) => request.startsWith(start));
    if (cut !== undefined) return void cuts.delete(cut);
    return request === 'PING' ? '-NOAUTH Authentication required.' : '+OK';
  });
  await open({
    replicaof: primary.address,
    ...{ masteruser: 'copy', masterauth: 'secret' },
    ...{ 'replica-announce-ip': 'replica.example', 'replica-announce-port': 7 },
  });
  expect((await primary.next()).requests).toEqual([
    'PING',
    'AUTH copy secret',
    'REPLCONF listening-port 7',
    'REPLCONF ip-address replica.example',
    'REPLCONF capa eof capa psync2',
    'REPLCONF version 9.1.0',
    'PSYNC ? -1',
  ]);
});

const flipped = (rdb) => rdb.replace('fresh', 'frosh');
test.each([
  ['a refusal', () => '-LOADING not yet\r\n', false],
  ['an unasked CONTINUE', () => '+CONTINUE\r\n', false],
  ['an endless line', () => 'x'.repeat(5000), false],
  ['a bad header', () => `${FULL}$-5\r\n`, false],
  ['a cut before the payload', () => `${FULL}\n\n`, true],
  ['a cut in a sized payload', (rdb) => FULL + sized(rdb).slice(0, -20), true],
  ['a cut in the end mark', (rdb) => FULL + marked(rdb).slice(0, -1), true],
  ['a wrong checksum', (rdb) => FULL + sized(flipped(rdb)), false],
  ['a wrong checksum before a mark', (rdb) => FULL + marked(flipped(rdb)), false],
  ['a length that is too small', (rdb) => FULL + sized(rdb.slice(0, -3)), false],
  ['a length that is too large', (rdb) => FULL + sized(`${rdb}xx`), false],
  ['a wrong end mark', (rdb) => `${FULL}$EOF:${MARK}\r\n${rdb}${'n'.repeat(40)}`, false],
  [
    'a function that does not load',
    (rdb) => FULL + sized(rdb.replace('#!lua', '#!xyz').slice(0, -8) + '\0'.repeat(8)),
    false,
  ],
  ['silence', (rdb) => FULL + sized(rdb).slice(0, -20), false],
])('%s leaves the data intact, and is retried', async (_, bytesOf, cuts) => {
  const rdb = await rdbOf(
    'CONFIG SET rdbcompression no',
    ...['SET a fresh', 'RPUSH list 1 2 3', library('new')],
  );
  const primary = await mockPrimary();
  const { send, expectReply, until } = await open({ 'repl-timeout': _ === 'silence' ? 1 : 60 });
  await send('MSET a old b old');
  await send(library('old'));
  await send(`REPLICAOF ${primary.address}`);
  const first = await primary.next();
  first.write(bytesOf(rdb));
  if (cuts) first.cut();
  const second = await primary.next();
  expect(second.psync).toBe('PSYNC ? -1');
  await expectReply('MGET a b', ['old', 'old']);
  await expectReply('DBSIZE', 2);
  expect(JSON.stringify(await send('FUNCTION LIST'))).toMatch(/^(?!.*new).*old/);

  second.write(FULL + marked(rdb) + resp('SET c streamed'));
  await until('slave_repl_offset', 100 + resp('SET c streamed').length);
  await expectReply('MGET a b c', ['fresh', null, 'streamed']);
  expect(JSON.stringify(await send('FUNCTION LIST'))).toMatch(/^(?!.*old).*new/);
});

test('half a transaction is neither applied nor counted, and is asked for again', async () => {
  const { primary, replica, call, apply } = await linked();
  await apply('SELECT 3');
  const offset = 100 + resp('SELECT 3').length;
  const half = resp('MULTI', 'INCR n', 'SELECT 4');
  call.write(half);
  await replica.until('slave_read_repl_offset', offset + half.length);
  await replica.expectReply('CLIENT KILL TYPE master', 1);
  const again = await primary.next();
  expect(again.psync).toBe(`PSYNC ${ID} ${offset + 1}`);
  const whole = half + resp('EXEC');
  again.write(`+CONTINUE ${'b'.repeat(40)}\r\n${whole}${resp('REPLCONF GETACK *')}`);
  await eventually(() => again.requests.includes(`REPLCONF ACK ${offset + whole.length}`));
  expect(await replica.info()).toMatchObject({ master_replid: 'b'.repeat(40), master_replid2: ID });
  await replica.send('SELECT 3');
  await replica.expectReply('GET n', '1');
});

test("keys expire by the primary's word, but read as gone once due", async () => {
  const { replica, apply } = await linked();
  await apply('SET n 5 PXAT 1', 'INCR n', 'SET gone 1', 'PEXPIREAT gone 1');
  await replica.expectReply('MGET n gone', [null, null]);
  await replica.expectReply('DBSIZE', 2);
  await apply('PERSIST n');
  await replica.expectReply('GET n', '6');
  await replica.send('CONFIG SET replica-read-only no');
  await replica.send('SET own 1 PX 1');
  await replica.until('expired_keys', 1);
  await replica.expectReply('DBSIZE', 2);
  await replica.send('REPLICAOF NO ONE');
  await replica.until('expired_keys', 2);
});

test("a writable replica's own expiries are counted, and follow a swap", async () => {
  const { replica } = await linked({ 'replica-read-only': 'no', hz: 100 });
  const used = async () => Number((await replica.info()).used_memory);
  const each = (call) =>
    replica.send(['EVAL', `for i = 1, 300 do redis.call(${call}) end`, '0', 'k'.repeat(2000)]);
  const before = await used();
  await each(`'SET', ARGV[1] .. i, 1, 'EX', 1000`);
  expect(await used()).toBeGreaterThan(before + 2 * 300 * 2000);
  await replica.send('SWAPDB 0 1');
  await replica.until('slave_expires_tracked_keys', 300);
  await replica.send('SET other 1 PX 50');
  await replica.send('SWAPDB 0 1');
  await each(`'PEXPIRE', ARGV[1] .. i, 1`);
  await replica.until('expired_keys', 301);
  await replica.until('slave_expires_tracked_keys', 0);
});

test('a command that fails stops the server if it is told to panic', async () => {
  const { replica, call, apply } = await linked();
  await apply('SET a 1', 'BLPOP l 0');
  expect(call.requests.slice(5).filter((request) => !request.includes('ACK'))).toEqual([]);
  await replica.send('CONFIG SET propagation-error-behavior panic');
  call.write(resp('LPUSH a 1'));
  await replica.server.closed;
});

test('a stream that cannot be read is followed by a full sync', async () => {
  const { primary, call } = await linked();
  call.write('*x\r\n');
  expect((await primary.next()).psync).toBe('PSYNC ? -1');
});

test('a pause holds the stream back', async () => {
  const { replica, call } = await linked();
  await replica.send('CLIENT PAUSE 100000 WRITE');
  call.write(resp('SET a 1'));
  await replica.until('slave_read_repl_offset', 100 + resp('SET a 1').length);
  await replica.expectReply('GET a', null);
  await replica.send('CLIENT UNPAUSE');
  await eventually(() => replica.expectReply('GET a', '1'));
});

test('a replica evicts only if it is told not to ignore maxmemory', async () => {
  const { replica, apply } = await linked({ maxmemory: 1, 'maxmemory-policy': 'allkeys-lru' });
  await apply('SET a 1');
  await replica.expectReply('GET a', '1');
  await replica.send('CONFIG SET replica-ignore-maxmemory no');
  await replica.until('evicted_keys', 1);
});

test('WATCH, blocked readers, a running save and the AOF see a full sync', async () => {
  const rdb = await rdbOf('SET fresh 1', 'XADD events 1-1 a b');
  const primary = await mockPrimary();
  const dir = temporaryDirectory();
  const replica = await open({ dir, appendonly: 'yes', appendfsync: 'always' });
  await replica.send('DEBUG POPULATE 50000');
  await replica.send('SET old 1');
  await replica.send(`REPLICAOF ${primary.address}`);
  const reader = await connectClient(replica.server.port);
  const read = reader.send('XREAD BLOCK 0 STREAMS events 0');
  await replica.until('blocked_clients', 1);
  await replica.send('WATCH fresh');
  const call = await primary.next();
  await replica.send('BGSAVE');
  call.write(FULL + sized(rdb) + resp('INCR fresh'));
  expect(await read).toEqual([['events', [['1-1', ['a', 'b']]]]]);
  await replica.send('MULTI');
  expect((await replica.sendTyped('EXEC')).type).toBe('null-array');
  const offset = 100 + resp('INCR fresh').length;
  await eventually(() => call.requests.includes(`REPLCONF ACK ${offset} FACK ${offset}`));
  await replica.until('rdb_bgsave_in_progress', 0);
  await replica.server.stop();

  const fromLog = await open({ dir, appendonly: 'yes' });
  await fromLog.expectReply('MGET old fresh', [null, '2']);
  await fromLog.expectReply('DBSIZE', 2);
  await (await open({ dir })).expectReply('DBSIZE', 50001);
});

// Only Linux has more than one loopback address without set-up.
test.runIf(process.platform === 'linux')('a replica connects from bind-source-addr', async () => {
  const primary = await open({ 'repl-diskless-sync-delay': 0 });
  const replica = await open({ 'bind-source-addr': '127.0.0.2' });
  await replica.send(`REPLICAOF 127.0.0.1 ${primary.server.port}`);
  await primary.until('connected_slaves', 1);
  expect((await primary.info()).slave0).toContain('ip=127.0.0.2,');
});
