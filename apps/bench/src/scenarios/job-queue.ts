import { defineScenario } from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';
import { startCpuCost } from './cpu-cost.ts';
import type { Speed } from './throughput.ts';

const JOBS = 5000;
const ADDED_AT_ONCE = 100;
const CONCURRENCY = 50;
const TIME_LIMIT_MS = 120_000;

/** Adds jobs while a worker completes them, and times that from the first to the last. */
async function runJobs(server: ServerProcess): Promise<Speed> {
  // Imported late, so that the other scenarios do not wait for it to load.
  const { Queue, Worker } = await import('bullmq');
  await server.connection.expect(['FLUSHALL', 'SYNC'], 'OK');
  const connection = { host: '127.0.0.1', port: server.port };
  const queue = new Queue('jobs', { connection });
  const worker = new Worker('jobs', () => Promise.resolve('done'), {
    connection,
    concurrency: CONCURRENCY,
  });
  let timer: NodeJS.Timeout | undefined;
  const completion = new Promise<void>((resolve, reject) => {
    let completed = 0;
    worker.on('completed', () => ++completed === JOBS && resolve());
    worker.on('error', reject);
    queue.on('error', reject);
    timer = setTimeout(() => reject(new Error(`Only ${completed} jobs completed.`)), TIME_LIMIT_MS);
  });

  async function produce(): Promise<Speed> {
    await Promise.all([queue.waitUntilReady(), worker.waitUntilReady()]);
    const start = performance.now();
    const cpuCost = startCpuCost(server, JOBS);
    for (let first = 0; first < JOBS; first += ADDED_AT_ONCE) {
      const users = Array.from({ length: ADDED_AT_ONCE }, (_, offset) => first + offset);
      await queue.addBulk(users.map((user) => ({ name: 'greet', data: { user } })));
    }
    await completion;
    const elapsed = (performance.now() - start) / 1000;
    return { throughput: JOBS / elapsed, 'server CPU': cpuCost() };
  }

  try {
    const [figures] = await Promise.all([produce(), completion]);
    await server.connection.expect(['ZCARD', 'bull:jobs:completed'], JOBS);
    return figures;
  } finally {
    clearTimeout(timer);
    await Promise.all([worker.close(true), queue.close()]);
  }
}

const METRICS = {
  throughput: { unit: 'jobs/s', better: 'higher' },
  'server CPU': { unit: 'µs/job', better: 'lower' },
} as const;

export const jobQueue = defineScenario({
  name: 'bullmq-jobs',
  summary: `BullMQ adding and completing empty jobs, ${CONCURRENCY} at a time`,
  fixture: { name: 'a server for jobs' },
  metrics: METRICS,
  repeatable: true,
  warmUp: async ({ server }) => void (await runJobs(server)),
  measure: ({ server }) => runJobs(server),
});

export const coldJobQueue = defineScenario({
  name: 'cold-bullmq-jobs',
  summary: `A new process's first ${JOBS.toLocaleString('en')} BullMQ jobs`,
  fixture: { name: 'a new process for jobs' },
  metrics: METRICS,
  // BullMQ itself is compiled as it runs, which must not count against the server.
  async warmUp({ server }) {
    const twin = await server.startTwin();
    await runJobs(twin).finally(() => twin.stop());
  },
  measure: ({ server }) => runJobs(server),
});
