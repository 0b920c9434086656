import { expect, test } from 'vitest';
import { Dice } from '../differential/dice.ts';
import { eventually } from '../eventually.ts';
import { findPeer } from '../peers.ts';
import { play, store } from '../persistence/contents.ts';
import { smallData, times } from '../persistence/sample-data.ts';
import { OURS, SEED } from '../persistence/server-process.ts';
import { expectSameData } from './same-data.ts';
import { caughtUp, HOST, infoOf, PATIENCE_MS, start, startReplica } from './servers.ts';

const DURABLE = { appendonly: 'yes', appendfsync: 'always' };

test.for([
  ['redis-7.0', {}],
  ['redis-7.4', {}],
  ['redis-8.8', { 'repl-diskless-load': 'swapdb' }],
  ['valkey-9.1', { 'dual-channel-replication-enabled': 'yes' }],
] as const)('%s and ours trade places, each by FAILOVER', async ([name, extra], { skip }) => {
  const peer = findPeer(name);
  skip(peer === undefined);
  const [ours, theirs] = await Promise.all([
    start(OURS, DURABLE),
    start([peer.server], { ...DURABLE, ...extra }),
  ]);
  await store(ours.client, [...smallData(), 'SELECT 0']);
  await theirs.client.send(['REPLICAOF', HOST, ours.port]);

  for (const [primary, replica] of [
    [ours, theirs],
    [theirs, ours],
  ]) {
    await caughtUp(replica, primary);
    await store(primary.client, ['CLIENT KILL TYPE replica', 'INCR turns']);
    await primary.client.expectReply('WAIT 1 9000', 1);
    if (name !== 'redis-7.0') await primary.client.expectReply('WAITAOF 1 1 9000', [1, 1]);
    await primary.client.send(['FAILOVER', 'TO', HOST, replica.port]);
    await eventually(async () => (await infoOf(primary)).master_link_status === 'up', PATIENCE_MS);
  }

  await theirs.client.expectReply('GET turns', '2');
  await expectSameData([ours, theirs]);
  expect([(await infoOf(ours)).sync_full, (await infoOf(theirs)).sync_full]).toEqual(['1', '0']);
});

test.for([
  ['ours', ['RPUSH', 'l', 1, ' 2', '']],
  ['Redis 8', ['RPUSH', 'l', 1, '5e-324']],
] as const)('a SORT of numbers that only %s reads is replicated', async ([who, push], { skip }) => {
  const peer = findPeer('redis-8.8');
  skip(peer === undefined);
  const [leader, follower] = who === 'ours' ? [OURS, [peer.server]] : [[peer.server], OURS];
  const primary = await start(leader);
  const replica = await startReplica(follower, primary.port);
  await caughtUp(replica, primary);
  await store(primary.client, [[...push], 'RPUSH sorted old', 'SORT l STORE sorted']);
  await expectSameData([primary, replica]);
  expect(replica.log()).not.toContain('CRITICAL');
});

test('JSON and filters reach a replica that hides them, and Redis without them refuses the sync', async ({
  skip,
}) => {
  const peer = findPeer('redis-8.8');
  skip(peer === undefined);
  const fill = (n) => [`JSON.SET doc${n} $ [${n}]`, `BF.ADD bloom${n} a`, `CF.ADD cuckoo${n} a`];
  const primary = await start(OURS);
  await store(primary.client, fill(1));
  const [hiding, lacking] = await Promise.all([
    startReplica(OURS, primary.port, { 'redis-version': '7.2' }),
    start([peer.server]),
  ]);
  await caughtUp(hiding, primary);
  await store(primary.client, fill(2));
  await caughtUp(hiding, primary);
  const dumps = ({ client }) =>
    play(client, ['DUMP doc1', 'DUMP doc2', 'DUMP bloom2', 'DUMP cuckoo1']);
  expect(await dumps(hiding)).toEqual(await dumps(primary));
  await lacking.client.send(['REPLICAOF', HOST, primary.port]);
  await lacking.ended;
  await eventually(() => lacking.log().includes('no matching module'), PATIENCE_MS);
  await primary.client.expectReply('DBSIZE', 6);
});

/** Writes that Valkey has and Redis 7.2 lacks, on few keys, and with times that pass meanwhile. */
function valkeyWrite(d: Dice) {
  const [hash, text] = [`hash:${d.between(1, 4)}`, `text:${d.between(1, 4)}`];
  const field = () => `f${d.between(1, 5)}`;
  const fields = ['FIELDS', 2, field(), field()];
  const ms = d.oneOf(0, 1, 3, 1e9);
  const expiry = d.oneOf(['PX', ms], ['EX', 1e6], ['PXAT', 1], ['EXAT', 4e9]);
  const kept = d.oneOf(expiry, expiry, ['KEEPTTL'], []);
  const ifKey = d.oneOf([], [], ['NX'], ['XX']);
  const ifFields = d.oneOf([], [], ['FNX'], ['FXX']);
  return d.oneOf(
    ['HSET', hash, field(), d.between(1, 3), field(), 1],
    ['HSETNX', hash, field(), 2],
    ['HSETEX', hash, ...ifKey, ...ifFields, ...kept, 'FIELDS', 2, field(), 1, field(), 2],
    ['HPEXPIRE', hash, ms, ...d.oneOf([], ['NX'], ['XX'], ['GT'], ['LT']), ...fields],
    ['HEXPIREAT', hash, d.oneOf(1, 4e9), ...fields],
    ['HPERSIST', hash, ...fields],
    ['HGETEX', hash, ...d.oneOf(expiry, ['PERSIST']), ...fields],
    ['HGETDEL', hash, ...fields],
    ['HINCRBY', hash, field(), 1],
    ['HINCRBYFLOAT', hash, field(), 0.5],
    ['SET', text, d.between(1, 2), ...d.oneOf([], ['IFEQ', 1]), ...kept],
    ['MSETEX', 2, text, 1, 'text:1', 2, ...ifKey, ...kept],
    ['DELIFEQ', text, 2],
  );
}

test("ours applies Valkey's own writes, and loads its expiring fields", async ({ skip }) => {
  const peer = findPeer('valkey-9.1');
  skip(peer === undefined);
  const d = new Dice(SEED);
  const primary = await start([peer.server]);
  await store(primary.client, ['HSETEX early EXAT 4000000000 FIELDS 1 f v']);
  const replica = await startReplica(OURS, primary.port);
  await caughtUp(replica, primary);
  await replica.client.expectReply('HEXPIRETIME early FIELDS 1 f', [4_000_000_000]);

  for (let db = 0; db < 16; db++) {
    await play(primary.client, [['SELECT', db], ...times(150, () => valkeyWrite(d))]);
  }
  const lastDue = Date.now() + 3;
  await eventually(() => Date.now() > lastDue);
  await caughtUp(replica, primary);
  expect(replica.log()).not.toContain('CRITICAL');
  // Valkey counts a field that is due until its cron has removed it.
  await eventually(() => expectSameData([primary, replica]));
  expect((await infoOf(primary)).sync_full).toBe('1');
});
