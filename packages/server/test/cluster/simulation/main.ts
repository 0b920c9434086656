import { measure } from './scale.ts';
import { runSchedules } from './schedule.ts';
import type { World } from './world.ts';

const USAGE = `Usage: node scripts/simulate-cluster.js COMMAND

  run [COUNT] [FIRST]   runs COUNT schedules of faults (1000), from the seed FIRST (1)
  replay SEED           runs one, and prints its faults, the nodes' logs and their last views
  scale [NODES...]      measures traffic and times for these even numbers of nodes (10 100)`;

/** Redis's default. */
const NODE_TIMEOUT = 15_000;

function replay(seed: number): void {
  let last: World | undefined;
  const trace = (world: World, line: string): void => {
    last = world;
    console.log(`${(world.timeline.now / 1000).toFixed(3).padStart(8)} ${world.named(line)}`);
  };
  try {
    console.log(runSchedules(seed, 1, { trace }));
  } finally {
    for (const { name, file } of last?.machines ?? []) {
      console.log(`\n${name}'s nodes.conf:\n${last!.named(file ?? '')}`);
    }
  }
}

/** The median, and the range if the runs differ. */
function summarise(values: number[], unit: number): string {
  const sorted = values.toSorted((a, b) => a - b).map((value) => (value / unit).toFixed(1));
  const median = sorted[sorted.length >> 1]!;
  return sorted[0] === sorted.at(-1) ? median : `${median} (${sorted[0]} to ${sorted.at(-1)})`;
}

function scale(sizes: number[]): void {
  console.log('| nodes | runs | packets/s | KB/s | formed, s | replica serves, s | all agree, s |');
  console.log('| --: | --: | --: | --: | --: | --: | --: |');
  for (const nodes of sizes) {
    // The work grows with the cube of the size.
    const count = nodes <= 100 ? 9 : 1;
    const progress = (line: string) => count === 1 && console.error(`${nodes} nodes: ${line}`);
    const runs = Array.from({ length: count }, (_, i) =>
      measure(nodes, NODE_TIMEOUT, i + 1, progress),
    );
    const columns = (['packets', 'bytes', 'formed', 'promoted', 'recovered'] as const).map((name) =>
      summarise(
        runs.map((run) => run[name]),
        name === 'packets' ? 1 : 1000,
      ),
    );
    console.log(`| ${[nodes, count, ...columns].join(' | ')} |`);
  }
}

/** Returns the exit code. */
export function main([command, ...words]: string[]): number {
  const numbers = words.map(Number);
  const valid = words.every((word) => /^\d{1,9}$/.test(word));
  if (valid && command === 'run' && words.length <= 2) {
    console.log(runSchedules(numbers[1] ?? 1, numbers[0] ?? 1000));
  } else if (valid && command === 'replay' && words.length === 1) {
    replay(numbers[0]!);
  } else if (valid && command === 'scale' && numbers.every((n) => n >= 6 && n % 2 === 0)) {
    scale(words.length > 0 ? numbers : [10, 100]);
  } else {
    console.error(USAGE);
    return 2;
  }
  return 0;
}
