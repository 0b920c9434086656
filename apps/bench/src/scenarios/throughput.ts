import { REDIS_BENCHMARK, runRedisBenchmark } from '../load/redis-benchmark.ts';
import { defineScenario, type Scenario } from '../scenario.ts';
import { KEY_COUNT, VALUE_BYTES, millionStrings } from './strings.ts';

export const CLIENTS = 50;
export const WARM_UP_SHARE = 1 / 4;
export const THROUGHPUT_METRICS = {
  throughput: { unit: 'requests/s', better: 'higher' },
  'server CPU': { unit: 'µs/request', better: 'lower' },
} as const;

interface Throughput {
  /** A test of `redis-benchmark -t`. */
  readonly test: string;
  readonly pipeline: number;
  readonly requests: number;
}

export function throughput({ test, pipeline, requests }: Throughput): Scenario {
  const load = { test, pipeline, clients: CLIENTS, keys: KEY_COUNT, valueBytes: VALUE_BYTES };
  return defineScenario({
    name: `${test}-pipeline-${pipeline}`,
    summary: `${test.toUpperCase()} from ${CLIENTS} clients, ${pipeline} at a time, on ${millionStrings.name}`,
    fixture: millionStrings,
    needs: [REDIS_BENCHMARK],
    metrics: THROUGHPUT_METRICS,
    async warmUp({ server }) {
      await runRedisBenchmark(server.port, { ...load, requests: requests * WARM_UP_SHARE });
    },
    async measure({ server }) {
      const cpuSeconds = server.startCpuClock();
      const rate = await runRedisBenchmark(server.port, { ...load, requests });
      const seconds = cpuSeconds();
      // A load that named other keys than the fixture's would have added some.
      await server.connection.expect(['DBSIZE'], KEY_COUNT);
      return { throughput: rate, 'server CPU': seconds && (seconds * 1e6) / requests };
    },
  });
}
