import { mkdirSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { keepScenarios, parseOptions, usage, type Options } from './options.ts';
import { Progress } from './progress.ts';
import { describeConditions, formatConditions } from './report/conditions.ts';
import { collectResults, type Report } from './report/results.ts';
import { formatTable } from './report/table.ts';
import { ROUNDS, runPlan } from './runner.ts';
import type { Pin, Scenario, Section } from './scenario.ts';
import { sections as allSections } from './scenarios/index.ts';
import { buildFloor, FLOOR_NAME } from './servers/floor.ts';
import { onServerCore, pinLoad } from './servers/pinning.ts';
import { startServer } from './servers/server-process.ts';
import { checkNames, findOurs, findPeers, findUsualPeers } from './servers/subjects.ts';
import { underNode, versionOf, type Subject } from './servers/subjects.ts';

const HOW_TO_INSTALL = '`apt install redis-server redis-tools` or `brew install redis`';
// Relative to the bundle, `apps/bench/dist/main.mjs`.
const FLOOR_SOURCE = fileURLToPath(new URL('../native/floor.c', import.meta.url));

function withoutUnmetNeeds(sections: readonly Section[], notes: Set<string>): Section[] {
  return keepScenarios(sections, (scenario) => {
    const needs = 'needs' in scenario ? scenario.needs : undefined;
    if (needs === undefined || versionOf([needs]) !== undefined) return true;
    notes.add(`The scenarios that need ${needs} were left out. It comes with ${HOW_TO_INSTALL}.`);
    return false;
  });
}

function findSubjects(
  options: Options,
  scenarios: readonly Scenario[],
  notes: Set<string>,
): Subject[] {
  const { alone, nodes } = options;
  const peers = alone || options.peers.length > 0 ? findPeers(options.peers) : findUsualPeers();
  if (!alone && peers.length === 0) {
    notes.add(`To compare, give --peer, or put redis-server on the PATH: ${HOW_TO_INSTALL}.`);
  }
  const ours = findOurs();
  const subjects = [ours, ...nodes.map((node) => underNode(ours, node)), ...peers];
  if (scenarios.some((scenario) => 'onFloor' in scenario)) {
    const floor = buildFloor(FLOOR_SOURCE);
    if ('missing' in floor) {
      notes.add(`The ${FLOOR_NAME} was left out: ${floor.missing}.`);
    } else {
      notes.add(
        `The ${FLOOR_NAME} is no peer: it answers each GET with fixed bytes, to show the kernel's limit.`,
      );
      subjects.push(floor);
    }
  }
  checkNames(subjects);
  return subjects;
}

async function measure(options: Options): Promise<Report> {
  const { runs } = options;
  const notes = new Set<string>();
  const sections = withoutUnmetNeeds(options.sections, notes);
  const scenarios = sections.flatMap((section) => section.scenarios);
  const subjects = findSubjects(options, scenarios, notes);
  const pinning = pinLoad();
  const pin: Pin = (command) => onServerCore(command, pinning);
  const progress = new Progress(process.stderr);
  const samples = await runPlan({
    scenarios,
    subjects,
    runs,
    start: ({ command }, { flags }) => startServer(pin(command), flags),
    pin,
    warn: (warning) => notes.add(warning),
    onProgress: (step, steps, activity) => progress.show(step, steps, activity),
  }).finally(() => progress.end());

  return {
    conditions: describeConditions({ subjects, pinning, runs, rounds: ROUNDS, notes: [...notes] }),
    results: collectResults(sections, subjects, samples),
  };
}

async function bench(options: Options): Promise<void> {
  // First, so that a folder that cannot be made does not cost the measurements.
  mkdirSync(options.folder, { recursive: true });
  const report = await measure(options);
  const json = JSON.stringify(report, null, 2);
  const table = `${formatTable(report)}\n\n${formatConditions(report.conditions)}`;
  console.log(options.json ? json : table);
  const [data, page] = ['report.json', 'report.html'].map((name) => resolve(options.folder, name));
  writeFileSync(data, `${json}\n`);
  const { renderHtml } = await import('./report/html.ts');
  writeFileSync(page, renderHtml(report));
  console.error(`\nCharts are in ${page}, and every sample is in ${data}.`);
}

// These would slow the start of every Node process, `node -e 0` included, and so flatter that ratio.
delete process.env.NODE_EXTRA_CA_CERTS;
delete process.env.NODE_OPTIONS;

// Dying of the signal would skip the exit handlers that stop the servers.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

try {
  const options = parseOptions(process.argv.slice(2), allSections);
  if (options.help) console.log(usage(allSections));
  else await bench(options);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
