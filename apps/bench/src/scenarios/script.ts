import { createHash } from 'node:crypto';
import { REDIS_BENCHMARK, runRedisBenchmark } from '../load/redis-benchmark.ts';
import { defineScenario } from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';
import { VALUE_BYTES } from './strings.ts';
import { CLIENTS, THROUGHPUT_METRICS } from './throughput.ts';

const REQUESTS = 320_000;
const PIPELINE = 16;
const KEYS = 100_000;
const SCRIPT = "redis.call('SET', KEYS[1], ARGV[1]) return redis.call('INCR', KEYS[2])";
const SHA = createHash('sha1').update(SCRIPT).digest('hex');

function runLoad({ port }: ServerProcess): Promise<number> {
  return runRedisBenchmark(port, {
    test: ['EVALSHA', SHA, '2', 'key:__rand_int__', 'calls', 'x'.repeat(VALUE_BYTES)],
    requests: REQUESTS,
    clients: CLIENTS,
    pipeline: PIPELINE,
    keys: KEYS,
    valueBytes: VALUE_BYTES,
  });
}

export const smallScript = defineScenario({
  name: `evalsha-pipeline-${PIPELINE}`,
  summary: `a script that calls SET and INCR, from ${CLIENTS} clients, ${PIPELINE} at a time`,
  fixture: {
    name: 'a loaded script',
    load: ({ connection }) => connection.expect(['SCRIPT', 'LOAD', SCRIPT], SHA),
  },
  needs: [REDIS_BENCHMARK],
  metrics: THROUGHPUT_METRICS,
  async warmUp({ server }) {
    await runLoad(server);
    await server.connection.expect(['DEL', 'calls'], 1);
  },
  async measure({ server }) {
    const cpuSeconds = server.startCpuClock();
    const rate = await runLoad(server);
    const seconds = cpuSeconds();
    await server.connection.expect(['INCRBY', 'calls', '0'], REQUESTS);
    return { throughput: rate, 'server CPU': seconds && (seconds * 1e6) / REQUESTS };
  },
});
