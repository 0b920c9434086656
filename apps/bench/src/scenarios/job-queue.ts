import { defineScenario } from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';

const JOBS = 5000;
const ADDED_AT_ONCE = 100;
const CONCURRENCY = 50;
const TIME_LIMIT_MS = 120_000;

type Figures = Record<'throughput' | 'server CPU', number | undefined>;

/** Adds jobs while a worker completes them, and times that from the first to the last. */
async function runJobs(server: ServerProcess, jobs: number): Promise<Figures> {
  // Imported late, so that the other scenarios do not wait for it to load.
  const { Queue, Worker } = await import('bullmq');
  const connection = { host: '127.0.0.1', port: server.port };
  const queue = new Queue('jobs', { connection });
  const worker = new Worker('jobs', () => Promise.resolve('done'), {
    connection,
    concurrency: CONCURRENCY,
  });
  let timer: NodeJS.Timeout | undefined;
  const completion = new Promise<void>((resolve, reject) => {
    let completed = 0;
    worker.on('completed', () => ++completed === jobs && resolve());
    worker.on('error', reject);
    queue.on('error', reject);
    timer = setTimeout(() => reject(new Error(`Only ${completed} jobs completed.`)), TIME_LIMIT_MS);
  });

  async function produce(): Promise<Figures> {
    await Promise.all([queue.waitUntilReady(), worker.waitUntilReady()]);
    const start = performance.now();
    const cpuSeconds = server.startCpuClock();
    for (let first = 0; first < jobs; first += ADDED_AT_ONCE) {
      const users = Array.from({ length: ADDED_AT_ONCE }, (_, offset) => first + offset);
      await queue.addBulk(users.map((user) => ({ name: 'greet', data: { user } })));
    }
    await completion;
    const elapsed = (performance.now() - start) / 1000;
    const seconds = cpuSeconds();
    return { throughput: jobs / elapsed, 'server CPU': seconds && (seconds * 1e6) / jobs };
  }

  try {
    const [figures] = await Promise.all([produce(), completion]);
    await server.connection.expect(['ZCARD', 'bull:jobs:completed'], jobs);
    return figures;
  } finally {
    clearTimeout(timer);
    await Promise.all([worker.close(true), queue.close()]);
  }
}

export const jobQueue = defineScenario({
  name: 'bullmq-jobs',
  summary: `BullMQ adding and completing empty jobs, ${CONCURRENCY} at a time`,
  fixture: { name: 'a server for jobs' },
  metrics: {
    throughput: { unit: 'jobs/s', better: 'higher' },
    'server CPU': { unit: 'µs/job', better: 'lower' },
  },
  async warmUp({ server, scale }) {
    // BullMQ itself is compiled as it runs, which would slow the first server's turn.
    for (let round = 0; round < scale; round++) {
      await runJobs(server, JOBS * scale);
      await server.connection.expect(['FLUSHALL'], 'OK');
    }
  },
  measure: ({ server, scale }) => runJobs(server, JOBS * scale),
});
