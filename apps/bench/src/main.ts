import { constants } from 'node:os';
import { parseOptions, usage, type Options } from './options.ts';
import { describeConditions, formatConditions } from './report/conditions.ts';
import { collectResults } from './report/results.ts';
import { formatTable } from './report/table.ts';
import { runPlan } from './runner.ts';
import type { Scenario } from './scenario.ts';
import { scenarios as allScenarios } from './scenarios/index.ts';
import { onServerCore, pinLoad } from './servers/pinning.ts';
import { startServer } from './servers/server-process.ts';
import { findOurs, findRedis, versionOf } from './servers/subjects.ts';

const HOW_TO_INSTALL =
  'Install it with `apt install redis-server redis-tools` or `brew install redis`.';

function checkNeeds(scenarios: readonly Scenario[]): void {
  for (const program of new Set(scenarios.flatMap(({ needs = [] }) => needs))) {
    if (versionOf([program]) !== undefined) continue;
    throw new Error(`${program} makes the load, and is not on the PATH. ${HOW_TO_INSTALL}`);
  }
}

async function bench({ scenarios, runs, json }: Options): Promise<string> {
  checkNeeds(scenarios);
  const redis = findRedis();
  if (!redis) console.error(`With no redis-server, tiny-redis runs alone. ${HOW_TO_INSTALL}`);
  const subjects = [findOurs(), ...(redis ? [redis] : [])];
  const pinning = pinLoad();
  const pin = (command: readonly string[]): readonly string[] => onServerCore(command, pinning);
  const samples = await runPlan({
    scenarios,
    subjects,
    runs,
    start: ({ command }, { flags }) => startServer(pin(command), flags),
    pin,
    onProgress: (line) => console.error(line),
  });

  const names = subjects.map(({ name }) => name);
  const results = collectResults(scenarios, names, samples);
  const conditions = describeConditions(subjects, pinning, runs);
  if (json) return JSON.stringify({ conditions, results }, null, 2);
  return `\n${formatTable(results, names)}\n\n${formatConditions(conditions)}`;
}

// These would slow the start of every Node process, `node -e 0` included, and so flatter that ratio.
delete process.env.NODE_EXTRA_CA_CERTS;
delete process.env.NODE_OPTIONS;

// Dying of the signal would skip the exit handlers that stop the servers.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

try {
  const options = parseOptions(process.argv.slice(2), allScenarios);
  console.log(options.help ? usage(allScenarios) : await bench(options));
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
