import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../client.ts';
import { eventually } from '../eventually.ts';
import { findReference } from '../peers.ts';
import { times } from '../persistence/sample-data.ts';
import { OURS, spawnServer, temporaryDirectory } from '../persistence/server-process.ts';
import { fieldsOf, infoFields } from '../reply.ts';
import { expectSameData } from './same-data.ts';
import { AT_ONCE, caughtUp, HOST, PATIENCE_MS, start, startReplica } from './servers.ts';
import { startListening } from './tools.ts';

const SENTINEL = findReference()?.server;
const GROUP = 'main';
const BATCH = 20;

async function startSentinel(primaryPort: number) {
  const client = await startListening((port) => {
    const dir = temporaryDirectory();
    const file = join(dir, 'sentinel.conf');
    const lines = [
      `bind ${HOST}`,
      `port ${port}`,
      `dir "${dir}"`,
      `sentinel monitor ${GROUP} ${HOST} ${primaryPort} 2`,
      `sentinel down-after-milliseconds ${GROUP} 2000`,
      `sentinel failover-timeout ${GROUP} 4000`,
    ];
    writeFileSync(file, lines.join('\n'));
    return [SENTINEL, file, '--sentinel'];
  });
  // At its usual pace, Sentinel would spend most of a minute waiting.
  await client.send('SENTINEL DEBUG info-period 500 publish-period 300 tilt-period 2000');
  return client;
}

/** Writes batches of keys, and files each key under the number of replicas that WAIT reported. */
function startLoad(redis: Redis) {
  const confirmedBy: string[][] = [[], [], []];
  let running = true;
  const ended = (async () => {
    for (let batch = 0; running; batch++) {
      const keys = times(BATCH, (i) => `key:${batch}:${i}`);
      const replies = await Promise.all([
        ...keys.map((key) => redis.set(key, key)),
        redis.wait(2, 100),
      ]);
      confirmedBy[replies.at(-1)].push(...keys);
    }
  })();
  // `stop` reports it.
  ended.catch(() => {});
  return {
    confirmedBy,
    stop() {
      running = false;
      return ended;
    },
  };
}

test(
  'Sentinels replace a killed primary, and no write that WAIT confirmed is lost',
  { skip: SENTINEL === undefined, timeout: 120_000 },
  async () => {
    const first = await start(OURS);
    const replicas = await Promise.all(times(2, () => startReplica(OURS, first.port)));
    for (const replica of replicas) await caughtUp(replica, first);
    const sentinels = await Promise.all(times(3, () => startSentinel(first.port)));
    const allSee = (view) =>
      eventually(async () => {
        for (const { send } of sentinels) {
          expect(fieldsOf(await send(['SENTINEL', 'MASTER', GROUP]))).toMatchObject(view);
        }
      }, PATIENCE_MS);
    await allSee({ flags: 'master', 'num-slaves': '2', 'num-other-sentinels': '2' });

    const redis = new Redis({
      name: GROUP,
      sentinels: sentinels.map(({ socket }) => ({ host: HOST, port: socket.remotePort })),
      maxRetriesPerRequest: null,
      retryStrategy: () => 100,
    }).on('error', () => {});
    onTestFinished(() => redis.disconnect());
    const { confirmedBy, stop } = startLoad(redis);
    await eventually(() => confirmedBy[2].length >= 50 * BATCH, PATIENCE_MS);

    await first.kill();
    // With one replica left, a batch that it confirms was written to the new primary.
    const before = confirmedBy[1].length;
    await eventually(() => confirmedBy[1].length >= before + 5 * BATCH, 2 * PATIENCE_MS);
    await stop();
    const promoted = replicas.find(({ port }) => port === redis.stream.remotePort);
    const other = replicas.find((replica) => replica !== promoted);
    await allSee({ flags: 'master', port: String(promoted.port) });
    expect(await redis.mget(confirmedBy[2])).toEqual(confirmedBy[2]);
    expect(infoFields(await redis.info())).toMatchObject({ role: 'master', sync_full: '0' });

    const revived = await spawnServer(OURS, temporaryDirectory(), { ...AT_ONCE, port: first.port });
    // Sentinel closes a server's connections as it changes its role, so these are opened afterwards.
    await eventually(async () => /connected_slaves:2/.test(await redis.info()), PATIENCE_MS);
    const servers = [promoted, other, { ...revived, port: first.port }];
    for (const server of servers) server.client = await connectClient(server.port);
    onTestFinished(() => servers.forEach(({ client }) => client.close()));
    await redis.set('after', 'the return');
    await expectSameData(servers);
  },
);
