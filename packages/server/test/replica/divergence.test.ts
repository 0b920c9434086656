import { expect, test } from 'vitest';
import { connectClient } from '../client.ts';
import { eventually } from '../eventually.ts';
import { error } from '../matchers.ts';
import { temporaryDirectory } from '../temporary-files.ts';
import { FULL, ID, linked, mockPrimary, open, rdbOf, resp, sized } from './mock-primary.ts';

const GOOD = 100 + resp('SET a 1').length;
const GETACK = 'REPLCONF GETACK *';
const AT_ONCE = { 'repl-diskless-sync-delay': 0, hz: 100 };

/** The highest offset that the replica has called applied or flushed. */
const acknowledged = ({ requests }) =>
  Math.max(...requests.flatMap((line) => line.match(/(?<=ACK )\d+/g) ?? []).map(Number));

test.each([
  ['nosuch', ['nosuch 1']],
  ['nosuch', ['MULTI', 'SET b 1', 'nosuch 1', 'EXEC']],
  ['no??such', ['no\r\nsuch 1']],
  ['incr', ['INCR a b']],
  ['set', ['SET b 1 NEWOPTION']],
  ['lpush', ['MULTI', 'SET b 1', 'LPUSH a 1', 'EXEC']],
  ['rename', ['RENAME absent b']],
  ['select', ['SELECT 99']],
  ['config|set', ['CONFIG SET hz 1']],
  ['evalsha', [`EVALSHA ${ID} 0`]],
])('%j in %j: nothing more is acknowledged until a full sync', async (name, commands) => {
  const { primary, replica, call, apply } = await linked({ hz: 100 });
  await apply('SET a 1');
  call.write(resp(...commands, 'SET later 1', GETACK));
  const again = await primary.next();
  expect(again.psync).toBe('PSYNC ? -1');
  expect(acknowledged(call)).toBeLessThanOrEqual(GOOD);
  expect(await replica.info()).toMatchObject({
    replica_diverged: '1',
    replica_diverged_command: name,
    slave_repl_offset: String(GOOD),
    unexpected_error_replies: '1',
  });
  await replica.expectReply('GET later', null);

  again.write(`+FULLRESYNC ${ID} 900\r\n${sized(await rdbOf('SET later 1'))}`);
  await eventually(() => acknowledged(again) === 900);
  await replica.until('replica_diverged', 0);
  await replica.expectReply('GET later', '1');
});

test('its replicas are not sent the command, and none can continue after a promotion', async () => {
  const { replica, call, apply } = await linked(AT_ONCE);
  const below = await open({ replicaof: `127.0.0.1 ${replica.server.port}`, hz: 100 });
  await below.until('master_link_status', 'up');
  await apply('SET a 1');
  call.write(resp('MULTI', 'SET b 1', 'LPUSH a 1', 'EXEC'));
  await replica.until('replica_diverged', 1);
  await below.until('slave_repl_offset', GOOD);
  await replica.send('REPLICAOF NO ONE');
  expect((await replica.info()).master_replid2).not.toBe(ID);
  await eventually(() => below.expectReply('GET b', '1'));
  expect((await below.info()).unexpected_error_replies).toBe('0');
});

test('a writable replica keeps its own keys and follows on, but vouches for nothing', async () => {
  const { primary, replica, call } = await linked({
    ...{ dir: temporaryDirectory(), appendonly: 'yes', appendfsync: 'always' },
    ...{ 'replica-read-only': 'no', hz: 100 },
  });
  await eventually(() => call.requests.includes('REPLCONF ACK 100 FACK 100'));
  await replica.send('SET n text');
  call.write(resp('INCR n', 'SET later 1'));
  await eventually(() => replica.expectReply('MGET n later', ['text', '1']));
  const heard = call.requests.length;
  call.write(resp(GETACK));
  await eventually(() => call.requests.length > heard);
  expect(acknowledged(call)).toBe(100);
  const below = await connectClient(replica.server.port);
  await below.expectReply('PSYNC ? -1', error('NOMASTERLINK'));
  await replica.send('CONFIG SET replica-read-only yes');
  expect((await primary.next()).psync).toBe('PSYNC ? -1');
});

test.each([
  ['cannot be loaded', () => sized('REDIS0099')],
  ['is followed by an unknown command', (rdb) => sized(rdb) + resp('NOSUCH')],
  ['is followed by no stream at all', (rdb) => `${sized(rdb)}*x\r\n`],
])('a full sync that %s is asked for ever more rarely', async (_, bytesOf) => {
  const bytes = FULL + bytesOf(await rdbOf());
  const primary = await mockPrimary();
  const replica = await open({ replicaof: primary.address, hz: 100 });
  for (let i = 0; i < 3; i++) (await primary.next()).write(bytes);
  await eventually(async () => Number((await replica.info()).master_retry_in_ms) > 1000, 2000);
});
