import { REDIS_BENCHMARK, runRedisBenchmark } from '../load/redis-benchmark.ts';
import { defineScenario, type Scenario } from '../scenario.ts';
import { startCpuCost } from './cpu-cost.ts';
import { KEY_COUNT, millionStrings, VALUE_BYTES } from './strings.ts';
import { CLIENTS, describeLoad, measureSpeed, seedOf, stringLoad } from './throughput.ts';
import { THROUGHPUT_METRICS } from './throughput.ts';

/** Beyond this factor, the two programs cannot be asking the same work of the server. */
const MOST_DISAGREEMENT = 2;

/** Only GET, since `redis-benchmark`'s SET would store values that other scenarios do not expect. */
function crossCheck(pipeline: number): Scenario {
  const name = `redis-benchmark-get-pipeline-${pipeline}`;
  const load = stringLoad('get', pipeline);
  const theirs = { test: 'get', pipeline, clients: CLIENTS, keys: KEY_COUNT };
  const run = (port: number): Promise<number> =>
    runRedisBenchmark(port, { ...theirs, valueBytes: VALUE_BYTES, requests: load.requests });
  return defineScenario({
    name,
    summary: `${describeLoad('GET', pipeline)}, sent by ${REDIS_BENCHMARK} and by our generator`,
    fixture: millionStrings,
    slow: true,
    needs: REDIS_BENCHMARK,
    metrics: {
      throughput: THROUGHPUT_METRICS.throughput,
      'server CPU': THROUGHPUT_METRICS['server CPU'],
      'throughput from our generator': THROUGHPUT_METRICS.throughput,
      'server CPU from our generator': THROUGHPUT_METRICS['server CPU'],
    },
    repeatable: true,
    warmUp: async ({ server }) => void (await run(server.port)),
    async measure({ server, subject, turn, warn }) {
      const cpuCost = startCpuCost(server, load.requests);
      const throughput = await run(server.port);
      const cpu = cpuCost();
      const ours = await measureSpeed(server, load, seedOf(name, turn));
      // The rates may differ more, since either program can be the limit.
      const factor = ours['server CPU']! / cpu!;
      if (factor > MOST_DISAGREEMENT || factor < 1 / MOST_DISAGREEMENT) {
        warn(
          `${name}: a request from our generator cost ${subject.name} ${factor.toFixed(2)} times ` +
            `the CPU of one from ${REDIS_BENCHMARK}. Is the machine quiet?`,
        );
      }
      return {
        throughput,
        'server CPU': cpu,
        'throughput from our generator': ours.throughput,
        'server CPU from our generator': ours['server CPU'],
      };
    },
  });
}

export const crossChecks: readonly Scenario[] = [crossCheck(16), crossCheck(1)];
