import { runProbe } from '../probe-process.ts';
import { summarize } from '../report/results.ts';
import { defineScenario, type Fixture, type Scenario, type Session } from '../scenario.ts';
import type { Stage, Times } from '../test-file-probe.ts';

const PROCESSES = 5;
const MILLISECONDS = { unit: 'ms', better: 'lower' } as const;

/** These scenarios start servers of their own. This one has brought the program into the page cache. */
const fixture: Fixture = { name: 'a server before the test files' };

/** Runs test files up to a stage, and gives a way to take the median of any of their figures. */
async function runTestFiles(
  { subject, pin }: Session,
  last: Stage,
): Promise<(figure: (times: Times) => number | undefined) => number | undefined> {
  const args = [last, subject.library ?? JSON.stringify(subject.command)];
  const all: Times[] = [];
  while (all.length < PROCESSES) {
    all.push((await runProbe(pin, 'test-file-probe.mjs', args)) as Times);
  }
  return (figure) => {
    const values = all.map(figure).filter((value) => value !== undefined);
    return values.length > 0 ? summarize(values).median : undefined;
  };
}

const commands = defineScenario({
  name: 'test-file-commands',
  summary:
    'A new process imports and starts a server, and sends it 1,000 mixed commands one by one',
  fixture,
  metrics: {
    'in all': MILLISECONDS,
    import: MILLISECONDS,
    start: MILLISECONDS,
    commands: MILLISECONDS,
  },
  async measure(session) {
    const median = await runTestFiles(session, 'commands');
    return {
      'in all': median((times) => (times.import ?? 0) + times.start! + times.commands!),
      import: median((times) => times.import),
      start: median((times) => times.start),
      commands: median((times) => times.commands),
    };
  },
});

const script = defineScenario({
  name: 'test-file-eval',
  summary: "That process's first EVAL, on a new connection",
  fixture,
  metrics: { 'first EVAL': MILLISECONDS },
  async measure(session) {
    const median = await runTestFiles(session, 'script');
    return { 'first EVAL': median((times) => times.script) };
  },
});

const jobs = defineScenario({
  name: 'test-file-jobs',
  summary: 'Its first 100 BullMQ jobs after that, each added once the last is completed',
  fixture,
  metrics: { 'first 100 jobs': MILLISECONDS },
  async measure(session) {
    const median = await runTestFiles(session, 'jobs');
    return { 'first 100 jobs': median((times) => times.jobs) };
  },
});

export const testFile: readonly Scenario[] = [commands, script, jobs];
