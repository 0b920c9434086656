import { REDIS_BENCHMARK, runRedisBenchmark } from '../load/redis-benchmark.ts';
import { defineScenario, type Scenario } from '../scenario.ts';
import { KEY_COUNT, millionStrings, VALUE_BYTES } from './strings.ts';
import { CLIENTS, describeLoad, measureSpeed, seedOf, stringLoad } from './throughput.ts';
import { THROUGHPUT_METRICS, WARM_UP_SHARE } from './throughput.ts';

/** Beyond this factor, the two programs cannot be asking the same work of the server. */
const MOST_DISAGREEMENT = 2;

/** Only GET, since `redis-benchmark`'s SET would store values that other scenarios do not expect. */
function crossCheck(pipeline: number): Scenario {
  const name = `redis-benchmark-get-pipeline-${pipeline}`;
  const load = stringLoad('get', pipeline);
  const theirs = { test: 'get', pipeline, clients: CLIENTS, keys: KEY_COUNT };
  const run = (port: number, requests: number): Promise<number> =>
    runRedisBenchmark(port, { ...theirs, valueBytes: VALUE_BYTES, requests });
  return defineScenario({
    name,
    summary: `${describeLoad('GET', pipeline)}, sent by ${REDIS_BENCHMARK} and by our generator`,
    fixture: millionStrings,
    needs: REDIS_BENCHMARK,
    metrics: {
      throughput: THROUGHPUT_METRICS.throughput,
      'server CPU': THROUGHPUT_METRICS['server CPU'],
      'throughput from our generator': THROUGHPUT_METRICS.throughput,
      'server CPU from our generator': THROUGHPUT_METRICS['server CPU'],
    },
    async warmUp({ server, scale }) {
      await measureSpeed(server, load, load.requests * scale * WARM_UP_SHARE, seedOf(name) + 1);
    },
    async measure({ server, subject, scale, warn }) {
      const requests = load.requests * scale;
      const cpuSeconds = server.startCpuClock();
      const throughput = await run(server.port, requests);
      const seconds = cpuSeconds();
      const ours = await measureSpeed(server, load, requests, seedOf(name));
      const factor = ours.throughput! / throughput;
      if (factor > MOST_DISAGREEMENT || factor < 1 / MOST_DISAGREEMENT) {
        warn(
          `${name}: our generator got ${factor.toFixed(2)} times the rate that ${REDIS_BENCHMARK} ` +
            `got from ${subject.name}. Is the machine quiet?`,
        );
      }
      return {
        throughput,
        'server CPU': seconds && (seconds * 1e6) / requests,
        'throughput from our generator': ours.throughput,
        'server CPU from our generator': ours['server CPU'],
      };
    },
  });
}

export const crossChecks: readonly Scenario[] = [crossCheck(16), crossCheck(1)];
