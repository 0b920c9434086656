import type { Fixture, Scenario, Session } from './scenario.ts';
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
  readonly subjects: readonly Subject[];
  readonly runs: number;
  readonly start: (subject: Subject, fixture: Fixture) => Promise<ServerProcess>;
  readonly pin: Session['pin'];
  readonly onProgress: (line: string) => void;
}

/** Whoever went first in one run goes last in the next, so drift in the machine favours nobody. */
function orderFor(run: number, subjects: readonly Subject[]): Subject[] {
  return subjects.map((_, place) => subjects[(place + run) % subjects.length]);
}

async function measure(scenario: Scenario, subject: Subject, session: Session): Promise<Sample[]> {
  await scenario.warmUp?.(session);
  return Object.entries(await scenario.measure(session)).flatMap(([metric, value]) =>
    value === undefined ? [] : { scenario: scenario.name, metric, subject: subject.name, value },
  );
}

export async function runPlan(plan: Plan): Promise<Sample[]> {
  const { scenarios, subjects, runs } = plan;
  const fixtures = new Set(scenarios.map(({ fixture }) => fixture));
  const steps = runs * subjects.length * (fixtures.size + scenarios.length);
  const samples: Sample[] = [];
  let step = 0;
  const announce = (subject: Subject, activity: string): void =>
    plan.onProgress(`[${++step}/${steps}] ${subject.name}: ${activity}`);

  async function runFixture(fixture: Fixture, order: readonly Subject[]): Promise<void> {
    // All the servers are up at once, so the figures that a ratio compares are seconds apart.
    const servers: ServerProcess[] = [];
    const sessions = new Map<Subject, Session>();
    try {
      for (const subject of order) {
        announce(subject, `preparing ${fixture.name}`);
        const server = await plan.start(subject, fixture);
        servers.push(server);
        const residentGrowth = server.startMemoryGauge();
        await fixture.load?.(server);
        sessions.set(subject, { subject, server, pin: plan.pin, residentGrowth: residentGrowth() });
      }
      for (const scenario of scenarios.filter((candidate) => candidate.fixture === fixture)) {
        for (const [subject, session] of sessions) {
          announce(subject, scenario.name);
          samples.push(...(await measure(scenario, subject, session)));
        }
      }
    } finally {
      await Promise.all(servers.map((server) => server.stop()));
    }
  }

  for (let run = 0; run < runs; run++) {
    for (const fixture of fixtures) await runFixture(fixture, orderFor(run, subjects));
  }
  return samples;
}
