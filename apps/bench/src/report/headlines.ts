import { ratioToBest } from './comparison.ts';
import type { Report, Result } from './results.ts';

/** A result to show, and the words for it. */
export interface Headline {
  /** Of several, it shows the one in which we do worst. */
  readonly scenarios: readonly string[];
  readonly metric: string;
  readonly label: string;
  /** The README's chart has room for only some. */
  readonly charted: boolean;
}

const CHARTED = true;
const SPEED = 'throughput';
const MEMORY = 'resident growth';
const RELATIVE_RATE = 'relative rate';
const RELATIVE_CPU = 'relative CPU';

const OTHER_DEFAULT_TESTS = [
  ...['ping-inline', 'ping-mbulk', 'lpush', 'rpush', 'rpop', 'sadd', 'hset', 'spop', 'mset'],
  ...['lrange-100', 'lrange-300', 'lrange-500', 'lrange-600'],
].map((name) => `${name}-pipeline-16`);

function onFields(command: string): string[] {
  return ['wide', 'long', 'deep'].map((shape) => `json-field-${command}-${shape}`);
}

function row(
  scenario: string | string[],
  metric: string,
  label: string,
  charted = false,
): Headline {
  return { scenarios: [scenario].flat(), metric, label, charted };
}

/** What the docs lead with. A default run measures each. */
export const HEADLINES: readonly Headline[] = [
  row('get-pipeline-16', SPEED, 'GET, pipeline 16', CHARTED),
  row('get-pipeline-16', 'server CPU', 'CPU per GET, pipeline 16'),
  row('set-pipeline-16', SPEED, 'SET, pipeline 16', CHARTED),
  row('get-pipeline-16-after-mix', SPEED, 'GET after a mixed warm-up'),
  row('mixed-zipf', SPEED, 'Mixed Zipf load', CHARTED),
  row('incr-pipeline-16', SPEED, 'INCR'),
  row('zadd-pipeline-16', SPEED, 'ZADD', CHARTED),
  row('lpop-pipeline-16', SPEED, 'LPOP'),
  row('zpopmin-pipeline-16', SPEED, 'ZPOPMIN'),
  row(OTHER_DEFAULT_TESTS, SPEED, 'The worst other default test'),
  row('latency-pipeline-1', 'p50', 'Median latency, no pipeline', CHARTED),
  row('latency-pipeline-1', 'server CPU', 'CPU at that load'),
  row('get-pipeline-1', 'server CPU', 'CPU per GET, no pipeline', CHARTED),
  row('value-16kb-get', SPEED, 'GET of 16 KB'),
  row('value-128kb-get', SPEED, 'GET of 128 KB'),
  row('value-1mb-get', SPEED, 'GET of 1 MB', CHARTED),
  row('value-128kb-set', SPEED, 'SET of 128 KB'),
  row('value-1mb-set', SPEED, 'SET of 1 MB'),
  row('evalsha-pipeline-16', SPEED, 'A small script', CHARTED),
  row('bullmq-jobs', SPEED, 'BullMQ jobs, warm', CHARTED),
  row('cold-bullmq-jobs', SPEED, 'BullMQ jobs, cold', CHARTED),
  row('rdb-load', 'time', 'Loading a million strings', CHARTED),
  row('memory-strings', MEMORY, 'Memory, strings', CHARTED),
  row('memory-strings', 'resident in all', 'The same, with the empty process'),
  row('memory-counters', MEMORY, 'Memory, counters'),
  row('memory-hashes', MEMORY, 'Memory, small hashes', CHARTED),
  row('memory-large-hash', MEMORY, 'Memory, large hash'),
  row('memory-integer-sets', MEMORY, 'Memory, integer sets'),
  row('memory-sorted-set', MEMORY, 'Memory, sorted set', CHARTED),
  row('memory-lists', MEMORY, 'Memory, small lists'),
  row('memory-stream', MEMORY, 'Memory, stream'),
  row('get-pipeline-16-cluster', SPEED, 'GET in cluster mode'),
  row('set-pipeline-16-cluster', SPEED, 'SET in cluster mode'),
  row('memory-cluster', MEMORY, 'Memory a key in cluster mode'),
  row('cluster-create', 'first cluster', 'Forming a cluster of six'),
  row('json-set-1kb', RELATIVE_RATE, 'JSON.SET of 1 KB, against SET'),
  row('json-get-1kb', RELATIVE_RATE, 'JSON.GET of 1 KB, against GET'),
  row('json-memory', MEMORY, 'Memory, JSON documents'),
  row(onFields('get'), RELATIVE_CPU, 'Reading a field of 1 MB, against 1 KB'),
  row(onFields('set'), RELATIVE_CPU, 'Changing a field of 1 MB, against 1 KB'),
  row('bf-add', RELATIVE_RATE, 'BF.ADD, against SADD'),
  row('bf-exists', RELATIVE_RATE, 'BF.EXISTS, against SISMEMBER'),
  row('start-binary', 'first PONG', 'Starting a process', CHARTED),
  row('start-binary', 'against node -e 0', 'The same, against Node alone'),
  row('embedded-start', 'a further server', 'Starting one more, embedded', CHARTED),
  row('test-file-commands', 'in all', "A test file's first 1,000 commands", CHARTED),
  row('test-file-eval', 'first EVAL', 'Its first EVAL'),
  row('test-file-jobs', 'first 100 jobs', 'Its first 100 BullMQ jobs'),
  row('cold-latency', 'p99', 'p99 latency, cold'),
  row('loop-timers-100000', 'fire', 'Firing 100,000 timers'),
];

export const CHARTED_HEADLINES = HEADLINES.filter(({ charted }) => charted);

/** Where no peer has a figure, ours says which is the worst. */
function rankAlone({ figures, subjects, better }: Result): number {
  const figure = figures[subjects[0]];
  if (!figure) return Infinity;
  return better === 'higher' ? figure.median : -figure.median;
}

export function findResult(
  { results }: Report,
  { scenarios, metric }: Headline,
): Result | undefined {
  const found = results.filter(
    (each) => scenarios.includes(each.scenario) && each.metric === metric,
  );
  // The worst of some would flatter.
  if (found.length < scenarios.length) return undefined;
  const ratios = found.map((result) => ratioToBest(result)?.median ?? Infinity);
  const ranks = ratios.some(Number.isFinite) ? ratios : found.map(rankAlone);
  return found[ranks.indexOf(Math.min(...ranks))];
}
