import { REDIS_BENCHMARK, runRedisBenchmark } from '../load/redis-benchmark.ts';
import { defineScenario, type Fixture, type Scenario } from '../scenario.ts';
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
  /** The million strings on a server with other settings, and a word that names those. */
  readonly variant?: { readonly name: string; readonly fixture: Fixture };
}

export function throughput({ test, pipeline, requests, variant }: Throughput): Scenario {
  const fixture = variant?.fixture ?? millionStrings;
  const load = { test, pipeline, clients: CLIENTS, keys: KEY_COUNT, valueBytes: VALUE_BYTES };
  return defineScenario({
    name: `${test}-pipeline-${pipeline}${variant ? `-${variant.name}` : ''}`,
    summary: `${test.toUpperCase()} from ${CLIENTS} clients, ${pipeline} at a time, on ${fixture.name}`,
    fixture,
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
