import { expect, test } from 'vitest';
import { eventually } from '../eventually.ts';
import { findPeer } from '../peers.ts';
import { store } from '../persistence/contents.ts';
import { smallData } from '../persistence/sample-data.ts';
import { OURS } from '../persistence/server-process.ts';
import { expectSameData } from './same-data.ts';
import { caughtUp, HOST, infoOf, PATIENCE_MS, start } from './servers.ts';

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
