import { expect, test } from 'vitest';
import { runPlan } from './runner.ts';

/** `compiling` gives the share of a server's CPU that its other threads take in each warm-up. */
function recordedPlan(scenario, compiling = {}) {
  const events = [];
  const progress = [];
  const record = (verb, { name }) => void events.push(`${verb} ${name}`);
  const fixture = { name: 'data', load: async (server) => record('load', server) };
  const warmUp = async ({ server }) => record('warm', server);
  const plan = {
    scenarios: [{ name: 'one', fixture, warmUp, ...scenario }],
    subjects: [
      { name: 'a', role: 'ours' },
      { name: 'b', role: 'peer' },
    ],
    runs: 2,
    start: async ({ name }) => ({
      name,
      connection: { knows: async () => name !== 'b' },
      residentBytes: () => 1,
      startMemoryGauge: () => () => events.length,
      startCpuClock: () => () => 1,
      startBackgroundClock: () => () => compiling[name]?.shift(),
      stop: async () => record('stop', { name }),
    }),
    onProgress: (step, steps, activity) => progress.push(`[${step}/${steps}] ${activity}`),
  };
  return { plan, events, progress };
}

const order = (samples) => samples.map(({ subject, value }) => subject + value).join(' ');

test('each run has new servers, in the other order', async () => {
  const { plan, events, progress } = recordedPlan({
    measure: async ({ residentGrowth }) => ({ growth: residentGrowth, unmeasurable: undefined }),
  });
  expect(order(await runPlan(plan))).toBe('a1 b2 b7 a8');
  expect(events.join(', ')).toBe(
    'load a, load b, warm a, warm b, stop a, stop b, load b, load a, warm b, warm a, stop b, stop a',
  );
  expect(progress.at(-1)).toBe('[4/4] one');
});

test('a peer that refuses a fixture sits it out with a warning, but ours may not', async () => {
  const fixture = { name: 'a mode', peersMayRefuse: true };
  const { plan } = recordedPlan({ fixture, measure: async () => ({ one: 1 }) });
  const warnings = [];
  const refusedBy = (name) => ({
    ...plan,
    runs: 1,
    warn: (warning) => warnings.push(warning),
    start: (subject) =>
      subject.name === name ? Promise.reject(new Error('no')) : plan.start(subject),
  });
  expect(order(await runPlan(refusedBy('b')))).toBe('a1');
  expect(warnings).toEqual(['b did not start for a mode, so it has no figures there.']);
  await expect(runPlan(refusedBy('a'))).rejects.toThrow('a, a mode: no');
});

test.each([
  [{ a: [0.4, 0.1, 0.01], b: [0] }, 'aaab'],
  [{ a: Array(9).fill(0.5), b: [0] }, 'aaaaab'],
  [{}, 'aaaaabbbbb'],
])('with compilers as busy as %j, the warm-ups are %s', async (compiling, warmUps) => {
  const measure = async ({ turn }) => ({ turn });
  const { plan, events } = recordedPlan({ repeatable: true, measure }, compiling);
  expect(order(await runPlan({ ...plan, runs: 1 }))).toBe('a0 b0 b1 a1 a2 b2');
  expect(events.flatMap((event) => /^warm (.)/.exec(event)?.[1] ?? []).join('')).toBe(warmUps);
});

test('a scenario that fails stops every server', async () => {
  const { plan, events } = recordedPlan({ measure: () => Promise.reject(new Error('wrong')) });
  await expect(runPlan(plan)).rejects.toThrow('a, one: wrong');
  expect(events.slice(-2)).toEqual(['stop a', 'stop b']);
});

test('the peer sets the pace, whoever goes first', async () => {
  const { plan } = recordedPlan({ measure: async ({ reference }) => ({ pace: reference.name }) });
  expect(order(await runPlan(plan))).toBe('ab bb bb ab');
});

test('a peer that lacks a command sits out, and so does the floor unless it has a part', async () => {
  const measure = async ({ reference }) => ({ pace: reference.name });
  const { plan, events } = recordedPlan({ measure });
  const [scenario] = plan.scenarios;
  scenario.fixture.commands = ['ARSET'];
  const subjects = [...plan.subjects, { name: 'c', role: 'peer' }, { name: 'f', role: 'floor' }];
  const floored = { ...scenario, name: 'two', onFloor: { measure: async () => ({ pace: 0 }) } };
  const samples = await runPlan({ ...plan, runs: 1, subjects, scenarios: [scenario, floored] });
  expect(order(samples)).toBe('ac cc ac cc f0');
  expect(events.slice(0, 4)).toEqual(['load a', 'stop b', 'load c', 'warm a']);
});

test('libraries alternate too, and an endurance scenario runs once', async () => {
  const { plan, progress } = recordedPlan({ endurance: true, measure: async () => ({ level: 1 }) });
  const codecs = { name: 'codecs', contenders: ['x', 'y'], measure: async () => ({ rate: 2 }) };
  const samples = await runPlan({ ...plan, scenarios: [...plan.scenarios, codecs] });
  expect(order(samples)).toBe('a1 b1 x2 y2 y2 x2 x2 y2');
  expect(progress.at(-1)).toBe('[3/3] codecs');
});
