import { parseArgs } from 'node:util';
import { CHARTED_HEADLINES } from './report/headlines.ts';
import type { Scenario, Section } from './scenario.ts';
import type { Program } from './servers/subjects.ts';

const FULL_RUNS = 3;
const DEFAULT_FOLDER = 'bench-results';

export interface Options {
  /** With only the chosen scenarios. */
  readonly sections: readonly Section[];
  readonly runs: number;
  /** With none, the usual ones are looked for. */
  readonly peers: readonly Program[];
  /** Further Nodes to run our server under. */
  readonly nodes: readonly Program[];
  readonly alone: boolean;
  readonly folder: string;
  readonly json: boolean;
  readonly help: boolean;
}

export function keepScenarios(
  sections: readonly Section[],
  keep: (scenario: Scenario) => boolean,
): Section[] {
  return sections
    .map(({ title, scenarios }) => ({ title, scenarios: scenarios.filter(keep) }))
    .filter(({ scenarios }) => scenarios.length > 0);
}

function parseProgram(text: string): Program {
  // What has a slash before its `=` is all path.
  const named = /^([^=/\\]+)=(.*)$/s.exec(text);
  const program = named ? { name: named[1], path: named[2] } : { path: text };
  if (program.path === '') throw new Error(`${JSON.stringify(text)} names no program.`);
  return program;
}

export function parseOptions(argv: readonly string[], available: readonly Section[]): Options {
  const { values, positionals: filters } = parseArgs({
    // pnpm passes on the `--` that npm needs and removes.
    args: argv.filter((argument) => argument !== '--'),
    allowPositionals: true,
    options: {
      full: { type: 'boolean', default: false },
      exact: { type: 'boolean', default: false },
      peer: { type: 'string', multiple: true, default: [] },
      node: { type: 'string', multiple: true, default: [] },
      brief: { type: 'boolean', default: false },
      rest: { type: 'boolean', default: false },
      runs: { type: 'string' },
      alone: { type: 'boolean', default: false },
      out: { type: 'string', default: DEFAULT_FOLDER },
      json: { type: 'boolean', default: false },
      help: { type: 'boolean', short: 'h', default: false },
    },
  });
  const { full, rest, brief, exact, alone, out, json, help } = values;
  const peers = values.peer.map(parseProgram);
  const nodes = values.node.map(parseProgram);
  if ([brief, rest, full || filters.length > 0].filter(Boolean).length > 1) {
    throw new Error('Neither --brief nor --rest can go with another choice of scenarios.');
  }
  if (alone && peers.length > 0) throw new Error('--alone cannot go with --peer.');
  const runs = values.runs ?? `${full ? FULL_RUNS : 1}`;
  if (!/^[1-9]\d{0,2}$/.test(runs)) throw new Error('--runs takes a number from 1 to 999.');

  // A scenario that takes minutes is never caught by a word that was meant for others.
  const matches = ({ name, endurance }: Scenario, filter: string): boolean =>
    exact || endurance ? name === filter.toLowerCase() : name.includes(filter.toLowerCase());
  for (const filter of filters) {
    if (keepScenarios(available, (scenario) => matches(scenario, filter)).length > 0) continue;
    throw new Error(`${JSON.stringify(filter)} selects no scenario. --help lists them.`);
  }
  const sections = keepScenarios(available, (scenario) => {
    if (filters.length > 0) return filters.some((filter) => matches(scenario, filter));
    if (brief) return CHARTED_HEADLINES.some(({ scenarios }) => scenarios.includes(scenario.name));
    return !scenario.endurance && (full || rest === (scenario.slow ?? false));
  });
  return { sections, runs: Number(runs), peers, nodes, alone, folder: out, json, help };
}

export function usage(sections: readonly Section[]): string {
  const names = sections.flatMap(({ scenarios }) => scenarios.map(({ name }) => name));
  const width = Math.max(...names.map((name) => name.length));
  const line = ({ name, summary, slow, endurance }: Scenario): string =>
    `${endurance ? '!' : slow ? '*' : ' '} ${name.padEnd(width)}  ${summary}`;
  return `Usage: pnpm bench [filter...] [options]

  filter          Runs only the scenarios whose names contain it.
  --exact         Takes each filter as a whole name.
  --brief         Runs only the scenarios of the README's chart.
  --full          Adds the scenarios marked *, and runs all ${FULL_RUNS} times.
  --rest          Runs only the scenarios marked *.
  --runs <n>      How many times to run them, each time on new servers.
  --peer <path>   Compares with this server, in place of the Redis and Valkey that are found.
                  Give it once for each, and as <name>=<path> to name it.
  --node <path>   Also runs our server under this Node. Give it once for each.
  --alone         Measures no peer.
  --out <folder>  Where report.html and report.json go (default: ${DEFAULT_FOLDER}).
  --json          Prints the JSON in place of the table.

A scenario marked ! runs once, and only when a filter gives its whole name.

${sections.map(({ title, scenarios }) => [title, ...scenarios.map(line)].join('\n')).join('\n\n')}`;
}
