import {
  byScenario,
  bySection,
  byTable,
  type Cell,
  cellsOf,
  formatMetric,
  headingsOf,
  LEGEND,
  LOSS,
  MISSING,
} from './cells.ts';
import { escapeMarkdown } from './escape.ts';
import { groupBy } from './group-by.ts';
import { findResult, type Headline } from './headlines.ts';
import type { Report, Result } from './results.ts';

/** As many figures and ratios as a row holds before GitHub scrolls it sideways. */
const MOST_CELLS = 6;

function formatCell({ value, note }: Cell): string {
  return note === LOSS ? `**${value} ${note}**` : `${value} ${note}`.trimEnd();
}

function table(labels: string[], headings: string[], rows: readonly string[][]): string {
  const rule = [...labels.map(() => '---'), ...headings.map(() => '--:')];
  return [[...labels, ...headings], rule, ...rows]
    .map((row) => `| ${row.join(' | ')} |`)
    .join('\n');
}

function rowPerScenario(scenarios: readonly Result[][]): string {
  const headings = scenarios[0].flatMap((result) => {
    const [ours, ...others] = headingsOf(result).map(escapeMarkdown);
    return [`${escapeMarkdown(formatMetric(result))}<br>${ours}`, ...others];
  });
  const rows = scenarios.map((results) => [
    escapeMarkdown(results[0].scenario),
    ...results.flatMap(cellsOf).map(formatCell),
  ]);
  return table(['scenario'], headings, rows);
}

function rowPerMetric(scenarios: readonly Result[][]): string {
  const rows = scenarios.flatMap((results) =>
    results.map((result, index) => [
      index === 0 ? escapeMarkdown(result.scenario) : '',
      escapeMarkdown(formatMetric(result)),
      ...cellsOf(result).map(formatCell),
    ]),
  );
  return table(['scenario', 'metric'], headingsOf(scenarios[0][0]).map(escapeMarkdown), rows);
}

function renderTable(results: readonly Result[]): string {
  const scenarios = byScenario(results);
  const alike = groupBy(scenarios, (each) => each.map(formatMetric)).length === 1;
  const fits = scenarios[0].length === 1 || scenarios[0].flatMap(headingsOf).length <= MOST_CELLS;
  return alike && fits ? rowPerScenario(scenarios) : rowPerMetric(scenarios);
}

/** One table with a row for each headline, and a figure and a ratio for each server. */
export function renderHeadlines(report: Report, headlines: readonly Headline[]): string {
  const results = headlines.map((headline) => findResult(report, headline));
  const first = results.find((result) => result !== undefined);
  if (!first) throw new Error('The report has none of the headline scenarios.');
  const headings = headingsOf(first).map(escapeMarkdown);
  const rows = results.map((result, index) => [
    escapeMarkdown(headlines[index].label),
    // The row stays, or the table could look better for what it leaves out.
    ...(result
      ? [escapeMarkdown(formatMetric(result)), ...cellsOf(result).map(formatCell)]
      : ['not run', ...headings.map(() => MISSING)]),
  ]);
  return table(['case', 'metric'], headings, rows);
}

/** The results as tables under `###` headings, without the conditions. */
export function renderMarkdown({ results }: Report): string {
  const blocks = bySection(results).flatMap((section) => [
    `### ${escapeMarkdown(section[0].section)}`,
    ...byTable(section).map(renderTable),
  ]);
  return `${[LEGEND, ...blocks].join('\n\n')}\n`;
}
