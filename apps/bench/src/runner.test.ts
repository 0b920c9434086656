import { expect, test } from 'vitest';
import { runPlan } from './runner.ts';

function recordedPlan(measure) {
  const events = [];
  const progress = [];
  const record = (verb, { name }) => void events.push(`${verb} ${name}`);
  const fixture = { name: 'data', load: async (server) => record('load', server) };
  const warmUp = async ({ server }) => record('warm', server);
  const plan = {
    scenarios: [{ name: 'one', fixture, warmUp, measure }],
    subjects: [{ name: 'a' }, { name: 'b' }],
    runs: 2,
    start: async ({ name }) => ({
      name,
      startMemoryGauge: () => () => events.length,
      stop: async () => record('stop', { name }),
    }),
    onProgress: (line) => progress.push(line),
  };
  return { plan, events, progress };
}

test('each run has new servers, in the other order', async () => {
  const { plan, events, progress } = recordedPlan(async ({ residentGrowth }) => ({
    growth: residentGrowth,
    unmeasurable: undefined,
  }));
  const samples = await runPlan(plan);
  expect(events.join(', ')).toBe(
    'load a, load b, warm a, warm b, stop a, stop b, load b, load a, warm b, warm a, stop b, stop a',
  );
  expect(samples.map(({ subject, value }) => subject + value)).toEqual(['a1', 'b2', 'b7', 'a8']);
  expect(progress.at(-1)).toBe('[8/8] a: one');
});

test('a scenario that fails stops every server', async () => {
  const { plan, events } = recordedPlan(() => Promise.reject(new Error('wrong reply')));
  await expect(runPlan(plan)).rejects.toThrow('wrong reply');
  expect(events.slice(-2)).toEqual(['stop a', 'stop b']);
});
