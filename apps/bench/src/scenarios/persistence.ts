import { uniform } from '../generator/draws.ts';
import { Generator, type Load } from '../generator/generator.ts';
import { backgroundSave } from '../load/background-save.ts';
import { defineScenario, type Fixture, type Scenario } from '../scenario.ts';
import { GENTLE_RATE, LATENCY_METRICS, measureLatency, MILLISECONDS } from './latency.ts';
import { KEY_COUNT, millionStrings } from './strings.ts';
import { CLIENTS, measureSpeed, stringLoad, stringThroughput } from './throughput.ts';

const TIMED_SAVES = 3;

/** A process of its own, since an earlier save would have left it the buffers that a save needs. */
const neverSaved: Fixture = { ...millionStrings, name: 'a million strings never saved' };
const logged: Fixture = {
  ...millionStrings,
  name: 'a million strings with an AOF',
  // A rewrite could fall inside one server's measurement and outside the other's.
  flags: ['--appendonly', 'yes', '--appendfsync', 'everysec', '--auto-aof-rewrite-percentage', '0'],
};

/** Runs a load of SETs for as long as `work` takes. */
async function setsDuring<T>(
  pipeline: number,
  run: (load: Load) => Promise<T>,
  work: () => Promise<void>,
): Promise<T> {
  const stop = new AbortController();
  const { exchanges } = stringLoad('set', pipeline);
  const draw = uniform(KEY_COUNT, 1);
  const [result] = await Promise.all([
    run({ exchanges, draw, pipeline, requests: Infinity, signal: stop.signal }),
    work().finally(() => stop.abort()),
  ]);
  return result;
}

const save = defineScenario({
  name: 'rdb-save',
  summary: `SAVE of ${millionStrings.name}`,
  fixture: millionStrings,
  slow: true,
  metrics: { time: MILLISECONDS },
  async measure({ server }) {
    const start = performance.now();
    await server.connection.expect(['SAVE'], 'OK');
    return { time: performance.now() - start };
  },
});

export const rdbLoad = defineScenario({
  name: 'rdb-load',
  summary: `From starting the program on a file of ${millionStrings.name} to its first PONG`,
  fixture: millionStrings,
  metrics: { time: MILLISECONDS },
  warmUp: ({ server }) => server.connection.expect(['SAVE'], 'OK'),
  async measure({ server }) {
    const twin = await server.startTwin();
    await twin.connection.expect(['DBSIZE'], KEY_COUNT).finally(() => twin.stop());
    return { time: twin.firstPongMs };
  },
});

const saveMemory = defineScenario({
  name: 'bgsave-memory',
  summary: `Extra memory for a BGSAVE of ${millionStrings.name} while they are overwritten`,
  fixture: neverSaved,
  slow: true,
  metrics: { 'extra memory': { unit: 'MB', better: 'lower' }, time: MILLISECONDS },
  async warmUp({ server }) {
    await measureSpeed(server, stringLoad('set', 16), 2);
  },
  measure: ({ server }) =>
    Generator.use({ port: server.port, clients: CLIENTS }, async (generator) => {
      const growth = server.startFamilyGauge();
      let peak = 0;
      const read = (): void => void (peak = Math.max(peak, growth() ?? NaN));
      const { seconds } = await setsDuring(
        16,
        (load) => generator.saturate(load),
        () => backgroundSave(server.connection, read),
      );
      return { 'extra memory': Number.isNaN(peak) ? undefined : peak / 1e6, time: seconds * 1000 };
    }),
});

const saveLatency = defineScenario({
  name: 'bgsave-latency',
  summary: `${GENTLE_RATE.toLocaleString('en')} SETs a second during ${TIMED_SAVES} BGSAVEs in a row`,
  fixture: neverSaved,
  slow: true,
  metrics: LATENCY_METRICS,
  async warmUp({ server }) {
    await setsDuring(
      1,
      (load) => measureLatency(server, load, GENTLE_RATE),
      () => backgroundSave(server.connection),
    );
  },
  measure: ({ server }) =>
    setsDuring(
      1,
      (load) => measureLatency(server, load, GENTLE_RATE),
      async () => {
        for (let i = 0; i < TIMED_SAVES; i++) await backgroundSave(server.connection);
      },
    ),
});

export const persistence: readonly Scenario[] = [
  stringThroughput('set', 16, { name: 'everysec', fixture: logged, slow: true }),
  save,
  saveMemory,
  saveLatency,
];
