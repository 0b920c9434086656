import { setTimeout as sleep } from 'node:timers/promises';
import { defineScenario, type Fixture } from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';
import { startCpuCost } from './cpu-cost.ts';
import { KEY_COUNT, millionStrings } from './strings.ts';
import { describeLoad, measureSpeed, stringLoad } from './throughput.ts';
import { THROUGHPUT_METRICS } from './throughput.ts';

const PIPELINE = 16;
const LOAD = { ...stringLoad('set', PIPELINE), requests: 640_000 };
const SYNC_LIMIT_MS = 60_000;
const SYNC_POLL_MS = 50;
const CATCH_UP_POLL_MS = 1;

const toReplicate: Fixture = {
  ...millionStrings,
  name: 'a million strings to replicate',
  flags: ['--repl-diskless-sync-delay', '0'],
};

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
  seed: number,
): Promise<number> {
  const offsetOf = async (server: ServerProcess): Promise<number> =>
    Number(await server.connection.infoField('replication', 'master_repl_offset'));
  const { throughput } = await measureSpeed(primary, LOAD, seed);
  const answered = performance.now();
  const end = await offsetOf(primary);
  await waitFor(async () => (await offsetOf(replica)) >= end, CATCH_UP_POLL_MS);
  return LOAD.requests / throughput! + (performance.now() - answered) / 1000;
}

export const replicatedSets = defineScenario({
  name: `set-pipeline-${PIPELINE}-replica`,
  summary: `${describeLoad('SET', PIPELINE)}, with a replica of the same kind on the same core`,
  fixture: toReplicate,
  slow: true,
  metrics: { ...THROUGHPUT_METRICS, 'replica CPU': THROUGHPUT_METRICS['server CPU'] },
  async measure({ server }) {
    const { requests } = LOAD;
    const replica = await server.startTwin();
    try {
      await replica.connection.expect(['REPLICAOF', '127.0.0.1', `${server.port}`], 'OK');
      await waitFor(
        async () =>
          (await replica.connection.infoField('replication', 'master_link_status')) === 'up',
        SYNC_POLL_MS,
      );
      await timeSets(server, replica, 1);

      const costs = [server, replica].map((each) => startCpuCost(each, requests));
      const seconds = await timeSets(server, replica, 2);
      const [serverCpu, replicaCpu] = costs.map((read) => read());

      await replica.connection.expect(['DBSIZE'], KEY_COUNT);
      if ((await server.connection.infoField('stats', 'sync_full')) !== '1') {
        throw new Error('The replica needed a second full sync.');
      }
      return { throughput: requests / seconds, 'server CPU': serverCpu, 'replica CPU': replicaCpu };
    } finally {
      await replica.stop();
    }
  },
});
