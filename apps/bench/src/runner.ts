import type { Figures, Fixture, LibraryScenario, Pin, Scenario } from './scenario.ts';
import type { ServerScenario, Session } from './scenario.ts';
import type { ServerProcess } from './servers/server-process.ts';
import type { Subject } from './servers/subjects.ts';

/** One figure from one run. */
export interface Sample {
  readonly scenario: string;
  readonly metric: string;
  readonly subject: string;
  readonly value: number;
}

export interface Plan {
  readonly scenarios: readonly Scenario[];
  /** Ours comes first. */
  readonly subjects: readonly Subject[];
  readonly runs: number;
  readonly scale: number;
  readonly start: (subject: Subject, fixture: Fixture) => Promise<ServerProcess>;
  readonly pin: Pin;
  readonly warn: Session['warn'];
  /** A step begins. The first is step 1. */
  readonly onProgress: (step: number, steps: number, activity: string) => void;
}

/** What one run measures. */
interface Run {
  readonly fixtures: ReadonlyMap<Fixture, readonly ServerScenario[]>;
  readonly libraries: readonly LibraryScenario[];
}

/** Whoever went first in one run goes last in the next, so drift in the machine favours nobody. */
function orderFor<T>(run: number, all: readonly T[]): T[] {
  return all.map((_, place) => all[(place + run) % all.length]);
}

function runOf(scenarios: readonly Scenario[]): Run {
  const fixtures = new Map<Fixture, ServerScenario[]>();
  const libraries: LibraryScenario[] = [];
  for (const scenario of scenarios) {
    if ('contenders' in scenario) libraries.push(scenario);
    else fixtures.set(scenario.fixture, [...(fixtures.get(scenario.fixture) ?? []), scenario]);
  }
  return { fixtures, libraries };
}

function stepsOf({ fixtures, libraries }: Run, subjects: number): number {
  const turns = fixtures.size + [...fixtures.values()].flat().length;
  return turns * subjects + libraries.flatMap(({ contenders }) => contenders).length;
}

export async function runPlan(plan: Plan): Promise<Sample[]> {
  const { subjects, scale, pin, warn } = plan;
  const runs = Array.from({ length: plan.runs }, (_, run) =>
    runOf(plan.scenarios.filter(({ endurance }) => run === 0 || !endurance)),
  );
  const steps = runs.reduce((sum, run) => sum + stepsOf(run, subjects.length), 0);
  const samples: Sample[] = [];
  let step = 0;

  async function take<T>(subject: string, activity: string, work: () => Promise<T>): Promise<T> {
    plan.onProgress(++step, steps, `${subject}: ${activity}`);
    try {
      return await work();
    } catch (cause) {
      throw new Error(`${subject}, ${activity}: ${(cause as Error).message}`, { cause });
    }
  }

  async function sample(
    { name: scenario }: Scenario,
    subject: string,
    measure: () => Promise<Figures>,
  ): Promise<void> {
    for (const [metric, value] of Object.entries(await take(subject, scenario, measure))) {
      if (value !== undefined) samples.push({ scenario, metric, subject, value });
    }
  }

  async function runFixture(
    fixture: Fixture,
    scenarios: readonly ServerScenario[],
    order: readonly Subject[],
  ): Promise<void> {
    // All the servers are up at once, so the figures that a ratio compares are seconds apart.
    const servers = new Map<Subject, ServerProcess>();
    const growth = new Map<Subject, number | undefined>();
    try {
      for (const subject of order) {
        await take(subject.name, `preparing ${fixture.name}`, async () => {
          const server = await plan.start(subject, fixture);
          servers.set(subject, server);
          const residentGrowth = server.startMemoryGauge();
          await fixture.load?.(server);
          growth.set(subject, residentGrowth());
        });
      }
      const reference = servers.get(subjects.at(1) ?? subjects[0])!;
      for (const scenario of scenarios) {
        for (const [subject, server] of servers) {
          const residentGrowth = growth.get(subject);
          const session = { subject, server, reference, scale, pin, warn, residentGrowth };
          await sample(scenario, subject.name, async () => {
            await scenario.warmUp?.(session);
            return scenario.measure(session);
          });
        }
      }
    } finally {
      await Promise.all([...servers.values()].map((server) => server.stop()));
    }
  }

  for (const [run, { fixtures, libraries }] of runs.entries()) {
    for (const [fixture, scenarios] of fixtures) {
      await runFixture(fixture, scenarios, orderFor(run, subjects));
    }
    for (const scenario of libraries) {
      for (const contender of orderFor(run, scenario.contenders)) {
        await sample(scenario, contender, () => scenario.measure(contender, pin));
      }
    }
  }
  return samples;
}
