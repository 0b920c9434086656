import { REDIS_BENCHMARK, runRedisBenchmark } from '../load/redis-benchmark.ts';
import { defineScenario, type Fixture, type Scenario, type Session } from '../scenario.ts';
import { VALUE_BYTES } from './strings.ts';
import { CLIENTS, THROUGHPUT_METRICS, WARM_UP_SHARE } from './throughput.ts';

const PIPELINE = 16;
const NAMES = 100_000;
/** So many that a filling load next to never names a member twice. */
const DISTINCT_NAMES = 2_000_000_000;

/** Each load empties it first. */
const scratch: Fixture = { name: 'a server for writes' };

interface DefaultTest {
  /** A test of `redis-benchmark -t`. */
  readonly test: string;
  readonly requests: number;
  /** The test that first stores what this one removes. */
  readonly filler?: string;
}

function defaultTest({ test, requests, filler }: DefaultTest): Scenario {
  async function run(
    { server }: Session,
    count: number,
  ): Promise<Record<keyof typeof THROUGHPUT_METRICS, number | undefined>> {
    const load = { requests: count, pipeline: PIPELINE, clients: CLIENTS, valueBytes: VALUE_BYTES };
    await server.connection.expect(['FLUSHALL', 'SYNC'], 'OK');
    if (filler !== undefined) {
      await runRedisBenchmark(server.port, { ...load, test: filler, keys: DISTINCT_NAMES });
      await server.connection.expect(['DBSIZE'], 1);
    }
    const cpuSeconds = server.startCpuClock();
    const throughput = await runRedisBenchmark(server.port, { ...load, test, keys: NAMES });
    const seconds = cpuSeconds();
    return { throughput, 'server CPU': seconds && (seconds * 1e6) / count };
  }

  return defineScenario({
    name: `${test.replace('_', '-')}-pipeline-${PIPELINE}`,
    summary: `${test.toUpperCase()} from ${CLIENTS} clients, ${PIPELINE} at a time`,
    fixture: scratch,
    needs: [REDIS_BENCHMARK],
    metrics: THROUGHPUT_METRICS,
    async warmUp(session) {
      await run(session, requests * WARM_UP_SHARE);
    },
    measure: (session) => run(session, requests),
  });
}

/** What `redis-benchmark` 7.0 runs when given no `-t`, apart from GET and SET. */
export const defaultTests: readonly Scenario[] = [
  { test: 'ping_inline', requests: 640_000 },
  { test: 'ping_mbulk', requests: 640_000 },
  { test: 'incr', requests: 480_000 },
  { test: 'lpush', requests: 480_000 },
  { test: 'rpush', requests: 480_000 },
  { test: 'lpop', requests: 480_000, filler: 'lpush' },
  { test: 'rpop', requests: 480_000, filler: 'lpush' },
  { test: 'sadd', requests: 480_000 },
  { test: 'hset', requests: 480_000 },
  { test: 'spop', requests: 320_000, filler: 'sadd' },
  { test: 'zadd', requests: 160_000 },
  { test: 'zpopmin', requests: 240_000, filler: 'zadd' },
  { test: 'lrange_100', requests: 48_000 },
  { test: 'lrange_300', requests: 16_000 },
  { test: 'lrange_500', requests: 9600 },
  { test: 'lrange_600', requests: 9600 },
  { test: 'mset', requests: 96_000 },
].map(defaultTest);
