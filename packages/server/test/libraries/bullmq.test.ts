import { FlowProducer, Queue, QueueEvents, UnrecoverableError, Worker } from 'bullmq';
import { expect } from 'vitest';
import { eventually } from '../scenario.ts';
import { type LibraryContext, libraryScenario } from './library-scenario.ts';

function bullOn({ address: connection, own, onError }: LibraryContext) {
  const keep = (part) => own(part.on('error', onError), () => part.close(true));
  return {
    queue: (name = 'jobs'): Queue => keep(new Queue(name, { connection })),
    worker: (run, options = {}, name = 'jobs'): Worker =>
      keep(new Worker(name, run, { connection, ...options })),
    // Reading from the start misses nothing that happens while it connects.
    events: (): QueueEvents => keep(new QueueEvents('jobs', { connection, lastEventId: '0' })),
    flows: (): FlowProducer => keep(new FlowProducer({ connection })),
  };
}

function bullScenario(name: string, body) {
  libraryScenario(`BullMQ ${name}`, (context) => body(bullOn(context), context));
}

const reaches = (job, state) => eventually(async () => expect(await job.getState()).toBe(state));
const completes = (queue, count) =>
  eventually(async () => expect(await queue.getCompletedCount()).toBe(count));

bullScenario('wakes a blocked worker, and keeps data and results whole', async (bull, { info }) => {
  const queue = bull.queue();
  bull.worker(async ({ data }) => ({ echoed: data }));
  await eventually(async () => (await info('clients')).blocked_clients === '1');
  const data = { text: 'naïve \0 "🙂"', numbers: [0.1, -1, 2 ** 53 - 1], nothing: null, none: [] };
  const job = await queue.add('echo', data);
  await reaches(job, 'completed');
  expect((await queue.getJob(job.id)).returnvalue).toEqual({ echoed: data });
});

bullScenario('gives each job to just one of several workers', async (bull) => {
  const queue = bull.queue();
  const numbers = Array.from({ length: 200 }, (_, i) => i);
  const seen = [];
  for (let i = 0; i < 3; i++)
    bull.worker(async ({ data }) => seen.push(data.n), { concurrency: 4 });
  await queue.addBulk(numbers.map((n) => ({ name: 'count', data: { n } })));
  await completes(queue, numbers.length);
  expect(seen.sort((a, b) => a - b)).toEqual(numbers);
});

bullScenario('holds a delayed job until it is due or promoted', async (bull) => {
  const queue = bull.queue();
  const distant = await queue.add('distant', {}, { delay: 3_600_000 });
  const soon = await queue.add('soon', {}, { delay: 150 });
  bull.worker(async () => Date.now());
  await reaches(soon, 'completed');
  expect((await queue.getJob(soon.id)).returnvalue).toBeGreaterThanOrEqual(soon.timestamp + 150);
  expect(await distant.getState()).toBe('delayed');
  await distant.promote();
  await reaches(distant, 'completed');
});

bullScenario('runs jobs by priority, and equals in order of arrival', async (bull) => {
  const queue = bull.queue();
  // The greatest priority makes a score near 2^53, which must pass through Lua exactly.
  const priorities = { f: 2 ** 21 - 1, g: 2 ** 21 - 1, d: 5, b: 1, e: 5, c: 9 };
  for (const [name, priority] of Object.entries(priorities)) {
    await queue.add(name, {}, { priority, jobId: name });
  }
  await queue.add('a', {});
  await (await queue.getJob('c')).changePriority({ priority: 2 });
  let order = '';
  bull.worker(async ({ name }) => (order += name));
  await completes(queue, 7);
  expect(order).toBe('abcdefg');
});

bullScenario('retries with a backoff until a job succeeds or may not go on', async (bull) => {
  const queue = bull.queue();
  const options = { attempts: 3, backoff: { type: 'exponential', delay: 20 } };
  const [flaky, broken, fatal] = await queue.addBulk(
    ['flaky', 'broken', 'fatal'].map((name) => ({ name, data: {}, opts: options })),
  );
  const starts = [];
  bull.worker(async ({ name, attemptsMade }) => {
    if (name === 'fatal') throw new UnrecoverableError('no use');
    if (name === 'flaky' && starts.push(Date.now()) === 3) return;
    throw new Error(`attempt ${attemptsMade + 1}`);
  });
  await reaches(flaky, 'completed');
  await reaches(broken, 'failed');
  await reaches(fatal, 'failed');
  expect(starts[2] - starts[0]).toBeGreaterThanOrEqual(20 + 40);
  expect(await queue.getJob(broken.id)).toMatchObject({
    attemptsMade: 3,
    failedReason: 'attempt 3',
  });
  expect(await queue.getJob(fatal.id)).toMatchObject({ attemptsMade: 1, failedReason: 'no use' });
});

bullScenario('runs a flow from its leaves up, across queues', async (bull) => {
  const node = (queueName, n, ...children) => ({ name: 'sum', queueName, data: { n }, children });
  const tree = node('jobs', 1, node('parts', 20, node('parts', 300)), node('parts', 4000));
  const { job } = await bull.flows().add(tree);
  expect(await job.getState()).toBe('waiting-children');
  const sum = async (each) =>
    Object.values(await each.getChildrenValues()).reduce((a, b) => a + b, each.data.n);
  bull.worker(sum);
  bull.worker(sum, {}, 'parts');
  await reaches(job, 'completed');
  expect((await bull.queue().getJob(job.id)).returnvalue).toBe(4321);
});

bullScenario('fails a parent with its child', async (bull) => {
  const child = { name: 'child', queueName: 'jobs', opts: { failParentOnFailure: true } };
  const { job } = await bull.flows().add({ name: 'parent', queueName: 'jobs', children: [child] });
  bull.worker(async ({ name }) => {
    if (name === 'child') throw new Error('broken');
  });
  await reaches(job, 'failed');
  expect((await bull.queue().getJob(job.id)).failedReason).toMatch(/^child .* failed$/);
});

bullScenario('shares a rate limit among workers', async (bull) => {
  const queue = bull.queue();
  await queue.addBulk(Array.from({ length: 6 }, () => ({ name: 'limited', data: {} })));
  const begun = Date.now();
  const starts = [];
  const limiter = { max: 2, duration: 150 };
  for (let i = 0; i < 2; i++) bull.worker(async () => starts.push(Date.now() - begun), { limiter });
  await completes(queue, 6);
  expect(starts[2]).toBeGreaterThanOrEqual(150);
  expect(starts[4]).toBeGreaterThanOrEqual(300);
});

bullScenario('repeats the job of a scheduler up to its limit', async (bull) => {
  const queue = bull.queue();
  await queue.upsertJobScheduler('tick', { every: 60, limit: 3 }, { data: { from: 'template' } });
  const seen = [];
  bull.worker(async ({ data }) => seen.push(data.from));
  await completes(queue, 3);
  expect(seen).toEqual(['template', 'template', 'template']);
  expect(await queue.getJobCounts('delayed', 'waiting')).toMatchObject({ delayed: 0, waiting: 0 });
});

bullScenario('replaces and removes a cron scheduler with its next job', async (bull) => {
  const queue = bull.queue();
  await queue.upsertJobScheduler('yearly', { pattern: '0 0 1 1 *' });
  await queue.upsertJobScheduler('yearly', { pattern: '0 0 1 7 *' });
  expect(await queue.getJobSchedulers()).toMatchObject([{ key: 'yearly', pattern: '0 0 1 7 *' }]);
  expect(await queue.getDelayedCount()).toBe(1);
  expect(await queue.removeJobScheduler('yearly')).toBe(true);
  expect(await queue.getDelayedCount()).toBe(0);
});

bullScenario('reports the life of a job as queue events', async (bull) => {
  const [queue, events] = [bull.queue(), bull.events()];
  const seen = [];
  for (const name of ['added', 'waiting', 'active', 'progress', 'completed']) {
    events.on(name, (event) => seen.push([name, event]));
  }
  const job = await queue.add('report', {});
  bull.worker((each) => each.updateProgress({ done: 0.5 }).then(() => 'ready'));
  expect(await job.waitUntilFinished(events)).toBe('ready');
  await eventually(() => seen.length >= 5);
  expect(seen).toMatchObject([
    ['added', { jobId: job.id, name: 'report' }],
    ['waiting', { jobId: job.id }],
    ['active', { jobId: job.id }],
    ['progress', { data: { done: 0.5 } }],
    ['completed', { returnvalue: 'ready' }],
  ]);
});

bullScenario('gives a stalled job to another worker', async (bull) => {
  const queue = bull.queue();
  const job = await queue.add('orphan', {});
  const lost = bull.worker(null, { lockDuration: 100, skipStalledCheck: true });
  expect((await lost.getNextJob('token')).id).toBe(job.id);
  await lost.close(true);
  const stalled = [];
  bull
    .worker(async () => 'rescued', { stalledInterval: 50 })
    .on('stalled', (id) => stalled.push(id));
  await reaches(job, 'completed');
  expect(stalled).toEqual([job.id]);
  expect(await queue.getJob(job.id)).toMatchObject({ returnvalue: 'rescued', stalledCounter: 1 });
});

bullScenario('drops duplicates, and obliterates a queue without trace', async (bull, context) => {
  const queue = bull.queue();
  const first = await queue.add('once', {}, { deduplication: { id: 'same' } });
  const second = await queue.add('once', {}, { deduplication: { id: 'same' } });
  expect(second.id).toBe(first.id);
  expect(await queue.getWaitingCount()).toBe(1);
  await queue.obliterate();
  await context.expectReply('KEYS *', []);
});
