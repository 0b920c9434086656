import type { ServerProcess } from './servers/server-process.ts';
import type { Subject } from './servers/subjects.ts';

/** The state in which a scenario finds the server. Each run of a fixture gets a new process. */
export interface Fixture {
  readonly name: string;
  /** Server flags beyond those that every server gets. */
  readonly flags?: readonly string[];
  load?(server: ServerProcess): Promise<void>;
}

export interface Metric {
  readonly unit: string;
  readonly better: 'higher' | 'lower';
}

export interface Session {
  readonly subject: Subject;
  readonly server: ServerProcess;
  /** Makes a command run on the servers' core. */
  readonly pin: (command: readonly string[]) => readonly string[];
  /** Resident bytes gained while the fixture loaded, where the platform tells. */
  readonly residentGrowth: number | undefined;
}

/** One thing to measure. Scenarios that share a fixture share a process, and must leave its data alike. */
export interface Scenario<Name extends string = string> {
  readonly name: string;
  readonly summary: string;
  readonly fixture: Fixture;
  readonly metrics: Readonly<Record<Name, Metric>>;
  /** Programs that must be on the PATH. */
  readonly needs?: readonly string[];
  warmUp?(session: Session): Promise<void>;
  /** A metric that this platform cannot measure is `undefined`. */
  measure(session: Session): Promise<Record<Name, number | undefined>>;
}

/** Has the compiler check that `measure` returns the declared metrics. */
export function defineScenario<Name extends string>(scenario: Scenario<Name>): Scenario {
  return scenario;
}
