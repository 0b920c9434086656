import { expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../../../../test/client.ts';
import { eventually } from '../../../../test/eventually.ts';
import { startOurServer } from '../../../../test/our-server.ts';
import { findPeer, startPeer } from '../../../../test/real-redis.ts';

async function open(starting) {
  const server = await starting;
  onTestFinished(() => server.stop());
  return { ...(await connectClient(server.port)), port: server.port };
}

test.runIf(findPeer('redis-8.8') && findPeer('redis-7.0'))(
  "a library restored from Redis 8's payload reaches a replica of Redis 7.0",
  async () => {
    const source = await open(startPeer(findPeer('redis-8.8')));
    const ours = await open(startOurServer({ 'repl-diskless-sync-delay': 0 }));
    const replica = await open(startPeer(findPeer('redis-7.0')));
    await replica.send(`REPLICAOF 127.0.0.1 ${ours.port}`);
    await eventually(async () => (await ours.send('INFO replication')).includes('state=online'));

    const code = "#!lua name=l\nredis.register_function('f', function() return 1 end)";
    await source.send(['FUNCTION', 'LOAD', code]);
    await ours.expectReply(['FUNCTION', 'RESTORE', await source.send('FUNCTION DUMP')], 'OK');
    await ours.expectReply('WAIT 1 0', 1);
    expect(await replica.send('FUNCTION LIST')).toHaveLength(1);
  },
);
