import { counting, uniform } from '../generator/draws.ts';
import { Generator, type Load } from '../generator/generator.ts';
import {
  defineScenario,
  type Figures,
  type Fixture,
  type Scenario,
  type Session,
} from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';
import { startCpuCost } from './cpu-cost.ts';
import { getAndSet, KEY_COUNT, millionStrings, VALUE_BYTES } from './strings.ts';
import { CLIENTS, describeLoad, measureSpeed, seedOf, stringLoad } from './throughput.ts';
import { THROUGHPUT_METRICS, type Saturation } from './throughput.ts';

export const MILLISECONDS = { unit: 'ms', better: 'lower' } as const;
export const LATENCY_METRICS = {
  p50: MILLISECONDS,
  p99: MILLISECONDS,
  'p99.9': MILLISECONDS,
  longest: MILLISECONDS,
};

type Latencies = Figures<keyof typeof LATENCY_METRICS>;

/** The rate of scenarios in which a top rate would mean little. */
export const GENTLE_RATE = 20_000;
const SECONDS = 1;

const { get, set } = getAndSet(VALUE_BYTES);

export async function measureLatency(
  { port }: ServerProcess,
  load: Load,
  rate: number,
): Promise<Latencies> {
  const histogram = await Generator.use({ port, clients: CLIENTS }, (generator) =>
    generator.pace(load, rate),
  );
  const at = (percentile: number): number => histogram.getValueAtPercentile(percentile) / 1000;
  return { p50: at(50), p99: at(99), 'p99.9': at(99.9), longest: at(100) };
}

function atHalfRate(
  labels: { name: string; summary: string; fixture: Fixture; slow?: boolean },
  load: Saturation,
): Scenario {
  const topRates = new WeakMap<ServerProcess, number>();
  async function measure({ server, reference, turn }: Session): Promise<Figures> {
    const rate = topRates.get(reference)! / 2;
    const requests = rate * SECONDS;
    await load.prepare?.(server, requests);
    const draw = load.numbers(seedOf(labels.name, turn));
    const cpuCost = startCpuCost(server, requests);
    const latencies = await measureLatency(server, { ...load, draw, requests }, rate);
    return { ...latencies, 'server CPU': cpuCost() };
  }
  return defineScenario({
    ...labels,
    metrics: { ...LATENCY_METRICS, 'server CPU': THROUGHPUT_METRICS['server CPU'] },
    repeatable: true,
    async warmUp(session) {
      for (const server of [session.reference, session.server]) {
        if (topRates.has(server)) continue;
        await measureSpeed(server, load, 1);
        topRates.set(server, (await measureSpeed(server, load, 2)).throughput!);
      }
      // A server that waits for its requests takes other ways through its code than a busy one.
      await measure(session);
    },
    measure,
  });
}

function steady(pipeline: number, slow: boolean): Scenario {
  const summary = `${describeLoad('GET and SET', pipeline)}, at half the peer's top rate`;
  return atHalfRate(
    { name: `latency-pipeline-${pipeline}`, summary, fixture: millionStrings, slow },
    { ...stringLoad('get', pipeline), exchanges: [get, set] },
  );
}

const emptied: Fixture = { name: 'a server to fill' };

function growing(pipeline: number): Scenario {
  const summary = `${describeLoad('SET of new keys', pipeline)}, at half the peer's top rate`;
  return atHalfRate(
    { name: `latency-growing-pipeline-${pipeline}`, summary, fixture: emptied, slow: true },
    {
      ...stringLoad('set', pipeline),
      numbers: counting,
      prepare: ({ connection }) => connection.expect(['FLUSHALL', 'SYNC'], 'OK'),
    },
  );
}

export const latency: readonly Scenario[] = [
  steady(1, false),
  steady(16, true),
  growing(1),
  growing(16),
];

function gentleSets(server: ServerProcess, requests: number): Promise<Latencies> {
  const load = { exchanges: [set], draw: uniform(KEY_COUNT, 1), pipeline: 1, requests };
  return measureLatency(server, load, GENTLE_RATE);
}

export const coldLatency = defineScenario({
  name: 'cold-latency',
  summary: `A new process's first ${GENTLE_RATE.toLocaleString('en')} SETs, sent over a second`,
  fixture: { name: 'a new process' },
  metrics: LATENCY_METRICS,
  // The load is compiled as it runs too, which must not count against the server.
  async warmUp({ server }) {
    const twin = await server.startTwin();
    await gentleSets(twin, GENTLE_RATE / 3).finally(() => twin.stop());
  },
  measure: ({ server }) => gentleSets(server, GENTLE_RATE),
});
