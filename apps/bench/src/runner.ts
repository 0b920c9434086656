import type { Figures, Fixture, LibraryScenario, Pin, Scenario } from './scenario.ts';
import type { ServerScenario, Session } from './scenario.ts';
import type { ServerProcess } from './servers/server-process.ts';
import { withNodeOf, type Subject } from './servers/subjects.ts';

/** How many times a run measures what can be repeated. */
export const ROUNDS = 3;

const MOST_WARM_UPS = 5;
/** A server is warm once its other threads, which compile for it, take less than this of its CPU. */
const WARM_SHARE = 0.05;

/** One figure from one measurement. */
export interface Sample {
  readonly scenario: string;
  readonly metric: string;
  readonly subject: string;
  /** Samples of one run are of the same processes. */
  readonly run: number;
  readonly value: number;
}

export interface Plan {
  readonly scenarios: readonly Scenario[];
  /** Ours comes first. */
  readonly subjects: readonly Subject[];
  /** How many times each server is started anew. */
  readonly runs: number;
  readonly start: (subject: Subject, fixture: Fixture) => Promise<ServerProcess>;
  readonly pin: Pin;
  readonly warn: Session['warn'];
  /** A step begins. The first is step 1. */
  readonly onProgress: (step: number, steps: number, activity: string) => void;
}

type Fixtures = ReadonlyMap<Fixture, readonly ServerScenario[]>;
/** A session before its turn is known. */
type Seat = Omit<Session, 'turn'>;

/** Whoever went first last time goes last now, so drift in the machine favours nobody. */
function rotated<T>(all: readonly T[], times: number): T[] {
  return all.map((_, place) => all[(place + times) % all.length]);
}

function partOf(scenario: ServerScenario, { role }: Subject): ServerScenario | undefined {
  return role === 'floor' ? scenario.onFloor : scenario;
}

function byFixture(scenarios: readonly Scenario[]): Fixtures {
  const fixtures = new Map<Fixture, ServerScenario[]>();
  for (const scenario of scenarios) {
    if ('contenders' in scenario) continue;
    fixtures.set(scenario.fixture, [...(fixtures.get(scenario.fixture) ?? []), scenario]);
  }
  return fixtures;
}

async function warmUp(scenario: ServerScenario, seat: Seat): Promise<void> {
  const most = scenario.repeatable ? MOST_WARM_UPS : 1;
  for (let count = 0; scenario.warmUp && count < most; count++) {
    const all = seat.server.startCpuClock();
    const background = seat.server.startBackgroundClock();
    await scenario.warmUp({ ...seat, turn: ROUNDS + count });
    // Where the platform does not tell, every server gets all the warm-ups.
    if ((background() ?? NaN) < (all() ?? NaN) * WARM_SHARE) return;
  }
}

async function canRun({ connection }: ServerProcess, { commands }: Fixture): Promise<boolean> {
  return commands === undefined || connection.knows(commands);
}

/** Names the step in a failure. */
async function blamed<T>(step: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    throw new Error(`${step}: ${(cause as Error).message}`, { cause });
  }
}

class Runner {
  readonly samples: Sample[] = [];
  private step = 0;

  constructor(
    private readonly plan: Plan,
    private readonly steps: number,
  ) {}

  /** All the servers are up at once, so the figures that a ratio compares are moments apart. */
  async runFixture(
    fixture: Fixture,
    scenarios: readonly ServerScenario[],
    run: number,
  ): Promise<void> {
    const { subjects, warn } = this.plan;
    const servers = new Map<Subject, ServerProcess>();
    const memory = new Map<Subject, Pick<Session, 'residentGrowth' | 'resident'>>();
    this.announce(`preparing ${fixture.name}`);
    try {
      for (const subject of rotated(subjects, run)) {
        if (!scenarios.some((scenario) => partOf(scenario, subject))) continue;
        await blamed(`${subject.name}, ${fixture.name}`, async () => {
          const server = await this.start(subject, fixture);
          if (server === undefined) return;
          servers.set(subject, server);
          if (subject.role === 'floor') return;
          if (subject.role === 'peer' && !(await canRun(server, fixture))) {
            servers.delete(subject);
            return server.stop();
          }
          await fixture.prepare?.(server);
          const residentGrowth = server.startMemoryGauge();
          await fixture.load?.(server);
          memory.set(subject, {
            residentGrowth: residentGrowth(),
            resident: server.residentBytes(),
          });
        });
      }
      const peer = subjects.find((subject) => subject.role === 'peer' && servers.has(subject));
      const reference = servers.get(peer ?? subjects[0])!;
      const seats = [...servers].map(([subject, server]) => {
        const pin: Pin = (command) => this.plan.pin(withNodeOf(subject, command));
        const { residentGrowth, resident } = memory.get(subject) ?? {};
        return { subject, server, reference, pin, warn, residentGrowth, resident };
      });
      for (const scenario of scenarios) await this.runScenario(scenario, seats, run);
    } finally {
      await Promise.all([...servers.values()].map((server) => server.stop()));
    }
  }

  async runLibraries(scenario: LibraryScenario): Promise<void> {
    this.announce(scenario.name);
    for (let round = 0; round < Math.max(ROUNDS, this.plan.runs); round++) {
      for (const contender of rotated(scenario.contenders, round)) {
        await this.sample(scenario, contender, round, () =>
          scenario.measure(contender, this.plan.pin),
        );
      }
    }
  }

  private async start(subject: Subject, fixture: Fixture): Promise<ServerProcess | undefined> {
    try {
      return await this.plan.start(subject, fixture);
    } catch (error) {
      if (subject.role !== 'peer' || !fixture.peersMayRefuse) throw error;
      this.plan.warn(
        `${subject.name} did not start for ${fixture.name}, so it has no figures there.`,
      );
      return undefined;
    }
  }

  private async runScenario(
    scenario: ServerScenario,
    all: readonly Seat[],
    run: number,
  ): Promise<void> {
    this.announce(scenario.name);
    const seats = all.flatMap((seat) => {
      const part = partOf(scenario, seat.subject);
      return part ? [{ seat, part }] : [];
    });
    for (const { seat, part } of seats) {
      await blamed(`${seat.subject.name}, ${scenario.name}`, () => warmUp(part, seat));
    }
    for (let turn = 0; turn < (scenario.repeatable ? ROUNDS : 1); turn++) {
      for (const { seat, part } of rotated(seats, turn)) {
        await this.sample(scenario, seat.subject.name, run, () => part.measure({ ...seat, turn }));
      }
    }
  }

  private async sample(
    { name: scenario }: Scenario,
    subject: string,
    run: number,
    measure: () => Promise<Figures>,
  ): Promise<void> {
    for (const [metric, value] of Object.entries(
      await blamed(`${subject}, ${scenario}`, measure),
    )) {
      if (value !== undefined) this.samples.push({ scenario, metric, subject, run, value });
    }
  }

  private announce(activity: string): void {
    this.plan.onProgress(++this.step, this.steps, activity);
  }
}

export async function runPlan(plan: Plan): Promise<Sample[]> {
  const libraries = plan.scenarios.filter((scenario) => 'contenders' in scenario);
  const runs = Array.from({ length: plan.runs }, (_, run) =>
    byFixture(plan.scenarios.filter(({ endurance }) => run === 0 || !endurance)),
  );
  const steps = runs.flatMap((fixtures) => [...fixtures].flat(2)).length + libraries.length;
  const runner = new Runner(plan, steps);
  for (const [run, fixtures] of runs.entries()) {
    for (const [fixture, scenarios] of fixtures) await runner.runFixture(fixture, scenarios, run);
  }
  for (const scenario of libraries) await runner.runLibraries(scenario);
  return runner.samples;
}
