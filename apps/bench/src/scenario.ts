import type { ServerProcess } from './servers/server-process.ts';
import type { Subject } from './servers/subjects.ts';

/** The state in which a scenario finds the server. Each run of a fixture gets a new process. */
export interface Fixture {
  readonly name: string;
  /** Server flags beyond those that every server gets. */
  readonly flags?: readonly string[];
  /** A peer that lacks one of these commands gets no figures. */
  readonly commands?: readonly string[];
  /** A peer that does not start with the flags gets no figures, and a warning. */
  readonly peersMayRefuse?: boolean;
  /** It comes before `load`, and the memory that it takes is not counted as growth. */
  prepare?(server: ServerProcess): Promise<void>;
  load?(server: ServerProcess): Promise<void>;
}

export interface Metric {
  readonly unit: string;
  readonly better: 'higher' | 'lower';
}

/** A scenario's place on a curve, such as throughput by value size. */
export interface Point {
  /** The title of the curve. */
  readonly curve: string;
  /** What changes along it, such as `value size, bytes`. */
  readonly axis: string;
  readonly at: number;
}

/** Makes a command run on the servers' core, and one of Node's under the subject's Node. */
export type Pin = (command: readonly string[]) => readonly string[];

/** A metric that this platform cannot measure is `undefined`. */
export type Figures<Name extends string = string> = Record<Name, number | undefined>;

interface Description<Name extends string> {
  readonly name: string;
  readonly summary: string;
  readonly metrics: Readonly<Record<Name, Metric>>;
  readonly point?: Point;
  /** The default run has no time for it: `--full`, `--rest` or a filter selects it. */
  readonly slow?: boolean;
  /** It takes minutes, so it runs only once, and only when a filter selects it. */
  readonly endurance?: boolean;
}

export interface Session {
  readonly subject: Subject;
  readonly server: ServerProcess;
  /** The server whose speed sets the pace for all: the first peer, or with none, ours. */
  readonly reference: ServerProcess;
  /** Counts a scenario's warm-ups and measurements on this server, so that each can be a new load. */
  readonly turn: number;
  readonly pin: Pin;
  /** Casts doubt on the figures. Every output shows it. */
  readonly warn: (warning: string) => void;
  /** Resident bytes gained while the fixture loaded, where the platform tells. */
  readonly residentGrowth: number | undefined;
  /** All its resident bytes at that moment. */
  readonly resident: number | undefined;
}

/** Measures servers. Scenarios that share a fixture share a process, and must leave its data alike. */
export interface ServerScenario<Name extends string = string> extends Description<Name> {
  readonly fixture: Fixture;
  /** A program that must be on the PATH, or the scenario is left out. */
  readonly needs?: string;
  /** It may be warmed up and measured several times on one server. */
  readonly repeatable?: boolean;
  /** What the floor does in its place. The floor sits out a scenario without one. */
  readonly onFloor?: ServerScenario;
  warmUp?(session: Session): Promise<void>;
  measure(session: Session): Promise<Figures<Name>>;
}

/** Measures libraries against each other, with no server. */
export interface LibraryScenario<Name extends string = string> extends Description<Name> {
  /** A ratio is the first one's figure over another's. */
  readonly contenders: readonly string[];
  measure(contender: string, pin: Pin): Promise<Figures<Name>>;
}

export type Scenario = ServerScenario | LibraryScenario;

/** Scenarios that a report shows under one heading. */
export interface Section {
  readonly title: string;
  readonly scenarios: readonly Scenario[];
}

/** Has the compiler check that `measure` returns the declared metrics. */
export function defineScenario<Name extends string>(
  scenario: ServerScenario<Name>,
): ServerScenario {
  return scenario;
}

export function defineLibraryScenario<Name extends string>(
  scenario: LibraryScenario<Name>,
): LibraryScenario {
  return scenario;
}
