import { cpus, release, type } from 'node:os';
import type { Pinning } from '../servers/pinning.ts';
import type { Subject } from '../servers/subjects.ts';

/** What a reader needs in order to judge the figures or to repeat them. */
export interface Conditions {
  readonly machine: string;
  readonly node: string;
  readonly versions: Readonly<Record<string, string>>;
  /** The versions of the further Nodes that ours ran under. */
  readonly otherNodes: readonly string[];
  readonly pinning: Pinning | null;
  readonly runs: number;
  /** How many times a run measured each load that can be repeated. */
  readonly rounds: number;
  /** What was left out, and what casts doubt on the figures. */
  readonly notes: readonly string[];
}

interface Setting extends Pick<Conditions, 'runs' | 'rounds' | 'notes'> {
  readonly subjects: readonly Subject[];
  readonly pinning: Pinning | undefined;
}

export function describeConditions({ subjects, pinning, ...rest }: Setting): Conditions {
  const cores = cpus();
  const versionsOf = (...roles: Subject['role'][]): [string, string][] =>
    subjects
      .filter(({ role }) => roles.includes(role))
      .map(({ name, version = 'unknown' }) => [name, version]);
  return {
    machine: `${cores.length} × ${cores.at(0)?.model ?? process.arch}, ${type()} ${release()}`,
    node: process.versions.node,
    versions: Object.fromEntries(versionsOf('ours', 'peer')),
    otherNodes: versionsOf('other node').map(([, version]) => version),
    pinning: pinning ?? null,
    ...rest,
  };
}

export function withVersion(name: string, version: string): string {
  return name.endsWith(version) ? name : `${name} ${version}`;
}

export function formatConditions(conditions: Conditions): string {
  const { machine, node, versions, otherNodes, pinning, runs, rounds, notes } = conditions;
  const programs = Object.entries({ ...versions, Node: node }).map(([name, version]) =>
    withVersion(name, version),
  );
  return [
    `${programs.join(', ')}; ${machine}.`,
    ...otherNodes.map((version) => `Ours also ran under Node ${version}.`),
    pinning
      ? `Server on core ${pinning.serverCore}, load on core ${pinning.loadCore}.`
      : 'Nothing was pinned: that needs taskset and two cores.',
    `${runs === 1 ? 'One run' : `${runs} runs on new servers`}, with up to ${rounds} samples of a figure in each.`,
    'Figures are medians; in brackets is the range of the samples over the median.',
    ...(runs > 1
      ? ["A ratio is the median run's; in brackets are the worst run's and the best's."]
      : []),
    ...notes,
  ].join('\n');
}
