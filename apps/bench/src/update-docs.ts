// Puts the figures of one or more runs into the docs, so that none is typed by hand:
//   node apps/bench/dist/update-docs.mjs <report.json>...
import { readFileSync, writeFileSync } from 'node:fs';
import { formatConditions } from './report/conditions.ts';
import { renderMarkdown } from './report/markdown.ts';
import { renderOverview, type OverviewPick } from './report/overview.ts';
import type { Report } from './report/results.ts';

// Relative to the bundle, `apps/bench/dist/update-docs.mjs`.
const PAGE = new URL('../../../docs/performance.md', import.meta.url);
const CHART = new URL('../../../docs/performance.svg', import.meta.url);
const FIGURES = /(?<=<!-- figures -->\n)[^]*(?=<!-- end of figures -->)/;

const OVERVIEW: readonly OverviewPick[] = [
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

const reports = process.argv
  .slice(2)
  .map((path) => JSON.parse(readFileSync(path, 'utf8')) as Report);
const page = readFileSync(PAGE, 'utf8');
if (reports.length === 0) throw new Error('Name the report.json of a full run, then any others.');
if (!FIGURES.test(page)) throw new Error('docs/performance.md has no place for the figures.');

const tables = reports.map(
  (report) => `${formatConditions(report.conditions)}\n\n${renderMarkdown(report)}`,
);
writeFileSync(
  PAGE,
  page.replace(FIGURES, () => `\n${tables.join('\n\n')}\n\n`),
);
writeFileSync(CHART, renderOverview(reports[0], OVERVIEW));
