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
    onProgress: (step, steps, activity) => progress.push(`[${step}/${steps}] ${activity}`),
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
  await expect(runPlan(plan)).rejects.toThrow('a, one: wrong reply');
  expect(events.slice(-2)).toEqual(['stop a', 'stop b']);
});

test('the peer sets the pace, whoever goes first', async () => {
  const paces = [];
  const { plan } = recordedPlan(async ({ reference }) => {
    paces.push(reference.name);
    return {};
  });
  await runPlan(plan);
  expect(paces).toEqual(['b', 'b', 'b', 'b']);
});

test('libraries alternate too, and an endurance scenario runs once', async () => {
  const { plan, progress } = recordedPlan(async () => ({ level: 1 }));
  const codecs = { name: 'codecs', contenders: ['x', 'y'], measure: async () => ({ rate: 2 }) };
  const samples = await runPlan({
    ...plan,
    scenarios: [{ ...plan.scenarios[0], endurance: true }, codecs],
  });
  expect(samples.map(({ subject }) => subject).join('')).toBe('abxyyx');
  expect(progress.at(-1)).toBe('[8/8] x: codecs');
});
