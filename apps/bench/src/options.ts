import { parseArgs } from 'node:util';
import type { Scenario } from './scenario.ts';

const DEFAULT_RUNS = 3;

export interface Options {
  readonly scenarios: readonly Scenario[];
  readonly runs: number;
  readonly json: boolean;
  readonly help: boolean;
}

export function parseOptions(argv: readonly string[], available: readonly Scenario[]): Options {
  const { values, positionals: filters } = parseArgs({
    // pnpm passes on the `--` that npm needs and removes.
    args: argv.filter((argument) => argument !== '--'),
    allowPositionals: true,
    options: {
      runs: { type: 'string', default: String(DEFAULT_RUNS) },
      json: { type: 'boolean', default: false },
      help: { type: 'boolean', short: 'h', default: false },
    },
  });
  if (!/^[1-9]\d{0,2}$/.test(values.runs)) throw new Error('--runs takes a number from 1 to 999.');

  const matches = ({ name }: Scenario, filter: string): boolean =>
    name.includes(filter.toLowerCase());
  const stray = filters.find((filter) => !available.some((scenario) => matches(scenario, filter)));
  if (stray !== undefined) {
    throw new Error(`No scenario's name contains ${JSON.stringify(stray)}. --help lists them.`);
  }
  const scenarios = available.filter(
    (scenario) => filters.length === 0 || filters.some((filter) => matches(scenario, filter)),
  );
  return { scenarios, runs: Number(values.runs), json: values.json, help: values.help };
}

export function usage(scenarios: readonly Scenario[]): string {
  const width = Math.max(...scenarios.map(({ name }) => name.length));
  return `Usage: pnpm bench [filter...] [--runs <n>] [--json]

  filter      Runs only the scenarios whose names contain it.
  --runs <n>  How many times each is measured (default: ${DEFAULT_RUNS}).
  --json      Prints every sample as JSON in place of the table.

Scenarios:
${scenarios.map(({ name, summary }) => `  ${name.padEnd(width)}  ${summary}`).join('\n')}`;
}
