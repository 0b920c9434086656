import { cpus, release, type } from 'node:os';
import type { Pinning } from '../servers/pinning.ts';
import type { Subject } from '../servers/subjects.ts';

/** What a reader needs in order to judge the figures or to repeat them. */
export interface Conditions {
  readonly machine: string;
  readonly node: string;
  readonly versions: Readonly<Record<string, string>>;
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
  return {
    machine: `${cores.length} × ${cores.at(0)?.model ?? process.arch}, ${type()} ${release()}`,
    node: process.versions.node,
    versions: Object.fromEntries(subjects.map(({ name, version }) => [name, version])),
    pinning: pinning ?? null,
    ...rest,
  };
}

export function formatConditions(conditions: Conditions): string {
  const { machine, node, versions, pinning, runs, rounds, notes } = conditions;
  const programs = Object.entries({ ...versions, Node: node }).map((entry) => entry.join(' '));
  return [
    `${programs.join(', ')}; ${machine}.`,
    pinning
      ? `Server on core ${pinning.serverCore}, load on core ${pinning.loadCore}.`
      : 'Nothing was pinned: that needs taskset and two cores.',
    `${runs === 1 ? 'One run' : `${runs} runs on new servers`}, with up to ${rounds} samples of a figure in each.`,
    'Figures are medians; in brackets is the range of the samples over the median.',
    ...notes,
  ].join('\n');
}
