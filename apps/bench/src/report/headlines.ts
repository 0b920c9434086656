import type { Report, Result } from './results.ts';

/** A result to show, and the words for it. */
export interface Headline {
  readonly scenario: string;
  readonly metric: string;
  readonly label: string;
}

/** What the docs lead with. A default run measures each, on every server. */
export const HEADLINES: readonly Headline[] = [
  ['get-pipeline-16', 'throughput', 'GET, pipeline 16'],
  ['set-pipeline-16', 'throughput', 'SET, pipeline 16'],
  ['get-pipeline-1', 'server CPU', 'CPU per GET, no pipeline'],
  ['mixed-zipf', 'throughput', 'Mixed Zipf load'],
  ['latency-pipeline-1', 'p50', 'Median latency'],
  ['latency-pipeline-1', 'p99.9', 'p99.9 latency'],
  ['evalsha-pipeline-16', 'throughput', 'A small script'],
  ['bullmq-jobs', 'throughput', 'BullMQ jobs'],
  ['publish-100-subscribers', 'throughput', 'PUBLISH to 100'],
  ['memory-strings', 'resident growth', 'Memory, strings'],
  ['memory-hashes', 'resident growth', 'Memory, small hashes'],
  ['memory-sorted-set', 'resident growth', 'Memory, sorted set'],
  ['start-binary', 'first PONG', 'Starting a process'],
  ['embedded-start', 'a further server', 'Starting one more, embedded'],
].map(([scenario, metric, label]) => ({ scenario, metric, label }));

export function findResult(
  { results }: Report,
  { scenario, metric }: Headline,
): Result | undefined {
  return results.find((result) => result.scenario === scenario && result.metric === metric);
}
