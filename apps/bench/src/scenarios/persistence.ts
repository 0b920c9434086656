import { backgroundSave } from '../load/background-save.ts';
import { Connection } from '../load/connection.ts';
import { REDIS_BENCHMARK, runRedisBenchmark } from '../load/redis-benchmark.ts';
import { defineScenario, type Fixture, type Scenario } from '../scenario.ts';
import { KEY_COUNT, keyName, millionStrings, VALUE_BYTES } from './strings.ts';
import { CLIENTS, throughput } from './throughput.ts';

const MILLISECONDS = { unit: 'ms', better: 'lower' } as const;
const SETS = {
  test: 'set',
  pipeline: 16,
  clients: CLIENTS,
  keys: KEY_COUNT,
  valueBytes: VALUE_BYTES,
};
const WARM_UP_REQUESTS = 160_000;
const ENDLESS = 2_000_000_000;
const TIMED_CLIENTS = 10;
const TIMED_SAVES = 5;

const toSave: Fixture = { ...millionStrings, name: 'a million strings to save' };
/** A process of its own, since an earlier save would have left it the buffers that a save needs. */
const neverSaved: Fixture = { ...millionStrings, name: 'a million strings never saved' };
const logged: Fixture = {
  ...millionStrings,
  name: 'a million strings with an AOF',
  flags: ['--appendonly', 'yes', '--appendfsync', 'everysec', '--auto-aof-rewrite-percentage', '0'],
};

const save = defineScenario({
  name: 'rdb-save',
  summary: `SAVE of ${millionStrings.name}`,
  fixture: toSave,
  metrics: { time: MILLISECONDS },
  async measure({ server }) {
    const start = performance.now();
    await server.connection.expect(['SAVE'], 'OK');
    return { time: performance.now() - start };
  },
});

const load = defineScenario({
  name: 'rdb-load',
  summary: `Starting a server on an RDB file of ${millionStrings.name}`,
  fixture: toSave,
  metrics: { time: MILLISECONDS },
  warmUp: ({ server }) => server.connection.expect(['SAVE'], 'OK'),
  async measure({ server }) {
    const start = performance.now();
    const twin = await server.startTwin();
    const time = performance.now() - start;
    await twin.connection.expect(['DBSIZE'], KEY_COUNT).finally(() => twin.stop());
    return { time };
  },
});

const saveMemory = defineScenario({
  name: 'bgsave-memory',
  summary: `Extra memory for a BGSAVE of ${millionStrings.name} while they are overwritten`,
  fixture: neverSaved,
  needs: [REDIS_BENCHMARK],
  metrics: { 'extra memory': { unit: 'MB', better: 'lower' }, time: MILLISECONDS },
  async warmUp({ server }) {
    await runRedisBenchmark(server.port, { ...SETS, requests: WARM_UP_REQUESTS });
  },
  async measure({ server }) {
    const stop = new AbortController();
    const writing = runRedisBenchmark(server.port, { ...SETS, requests: ENDLESS }, stop.signal);
    const growth = server.startFamilyGauge();
    const readings: number[] = [];
    const read = (): void => {
      const bytes = growth();
      if (bytes !== undefined) readings.push(bytes / 1e6);
    };
    const start = performance.now();
    // The writes end first only by failing.
    await Promise.race([backgroundSave(server.connection, read), writing]).finally(() =>
      stop.abort(),
    );
    const time = performance.now() - start;
    return { 'extra memory': readings.length > 0 ? Math.max(0, ...readings) : undefined, time };
  },
});

/** Sends SETs one at a time from several clients until `work` ends, and gives each one's latency. */
async function timeSetsDuring(port: number, work: () => Promise<unknown>): Promise<number[]> {
  const value = 'y'.repeat(VALUE_BYTES);
  const latencies: number[] = [];
  const connections = Array.from({ length: TIMED_CLIENTS }, () => new Connection(port));
  let working = true;
  async function sendSets(connection: Connection): Promise<void> {
    while (working) {
      const key = keyName(Math.floor(Math.random() * KEY_COUNT));
      const start = performance.now();
      await connection.expect(['SET', key, value], 'OK');
      latencies.push(performance.now() - start);
    }
  }
  try {
    await Promise.all(connections.map((connection) => connection.expect(['PING'], 'PONG')));
    await Promise.all([...connections.map(sendSets), work().finally(() => (working = false))]);
  } finally {
    for (const connection of connections) connection.close();
  }
  return latencies;
}

const saveLatency = defineScenario({
  name: 'bgsave-latency',
  summary: `Latency of SET from ${TIMED_CLIENTS} clients during a BGSAVE of ${millionStrings.name}`,
  fixture: toSave,
  metrics: { 'p99.9 latency': MILLISECONDS, 'longest latency': MILLISECONDS },
  async warmUp({ server }) {
    await timeSetsDuring(server.port, () => backgroundSave(server.connection));
  },
  async measure({ server }) {
    const latencies = await timeSetsDuring(server.port, async () => {
      for (let i = 0; i < TIMED_SAVES; i++) await backgroundSave(server.connection);
    });
    latencies.sort((a, b) => a - b);
    return {
      'p99.9 latency': latencies[Math.ceil(latencies.length * 0.999) - 1],
      'longest latency': latencies.at(-1),
    };
  },
});

export const persistence: readonly Scenario[] = [
  throughput({ ...SETS, requests: 640_000, variant: { name: 'everysec', fixture: logged } }),
  save,
  load,
  saveMemory,
  saveLatency,
];
