import { setTimeout as sleep } from 'node:timers/promises';
import { REDIS_BENCHMARK, runRedisBenchmark } from '../load/redis-benchmark.ts';
import { defineScenario, type Fixture } from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';
import { KEY_COUNT, millionStrings, VALUE_BYTES } from './strings.ts';
import { CLIENTS, THROUGHPUT_METRICS, WARM_UP_SHARE } from './throughput.ts';

const REQUESTS = 640_000;
const PIPELINE = 16;
const SYNC_LIMIT_MS = 60_000;
const SYNC_POLL_MS = 50;
const CATCH_UP_POLL_MS = 1;

const toReplicate: Fixture = {
  ...millionStrings,
  name: 'a million strings to replicate',
  flags: ['--repl-diskless-sync-delay', '0'],
};

async function infoField(server: ServerProcess, section: string, name: string): Promise<string> {
  const [reply] = await server.connection.pipeline([['INFO', section]]);
  const lines = Buffer.from(reply as string | Uint8Array).toString();
  const value = new RegExp(`^${name}:(.*)$`, 'm').exec(lines)?.[1];
  if (value === undefined) throw new Error(`INFO ${section} has no ${name}.`);
  return value;
}

async function waitFor(condition: () => Promise<boolean>, pollMs: number): Promise<void> {
  const deadline = performance.now() + SYNC_LIMIT_MS;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error('The replica did not catch up.');
    await sleep(pollMs);
  }
}

/** Gives the seconds from the first SET until the replica has applied the last. */
async function timeSets(
  primary: ServerProcess,
  replica: ServerProcess,
  requests: number,
): Promise<number> {
  const offsetOf = async (server: ServerProcess): Promise<number> =>
    Number(await infoField(server, 'replication', 'master_repl_offset'));
  const rate = await runRedisBenchmark(primary.port, {
    test: 'set',
    pipeline: PIPELINE,
    clients: CLIENTS,
    keys: KEY_COUNT,
    valueBytes: VALUE_BYTES,
    requests,
  });
  const answered = performance.now();
  const end = await offsetOf(primary);
  await waitFor(async () => (await offsetOf(replica)) >= end, CATCH_UP_POLL_MS);
  return requests / rate + (performance.now() - answered) / 1000;
}

export const replicatedSets = defineScenario({
  name: `set-pipeline-${PIPELINE}-replica`,
  summary: `SET from ${CLIENTS} clients, ${PIPELINE} at a time, with one replica of the same kind`,
  fixture: toReplicate,
  needs: [REDIS_BENCHMARK],
  metrics: { ...THROUGHPUT_METRICS, 'replica CPU': THROUGHPUT_METRICS['server CPU'] },
  async measure({ server }) {
    const replica = await server.startTwin();
    try {
      await replica.connection.expect(['REPLICAOF', '127.0.0.1', `${server.port}`], 'OK');
      await waitFor(
        async () => (await infoField(replica, 'replication', 'master_link_status')) === 'up',
        SYNC_POLL_MS,
      );
      await timeSets(server, replica, REQUESTS * WARM_UP_SHARE);

      const clocks = [server.startCpuClock(), replica.startCpuClock()];
      const seconds = await timeSets(server, replica, REQUESTS);
      const [serverCpu, replicaCpu] = clocks
        .map((read) => read())
        .map((used) => used && (used * 1e6) / REQUESTS);

      await replica.connection.expect(['DBSIZE'], KEY_COUNT);
      if ((await infoField(server, 'stats', 'sync_full')) !== '1') {
        throw new Error('The replica needed a second full sync.');
      }
      return { throughput: REQUESTS / seconds, 'server CPU': serverCpu, 'replica CPU': replicaCpu };
    } finally {
      await replica.stop();
    }
  },
});
