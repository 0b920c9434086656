import {
  byScenario,
  bySection,
  byTable,
  type Cell,
  formatMetric,
  LEGEND,
  LOSS,
  MISSING,
  remarksOf,
} from './cells.ts';
import { columnsOf, type Column } from './columns.ts';
import { escapeMarkdown } from './escape.ts';
import { groupBy } from './group-by.ts';
import { findResult, type Headline } from './headlines.ts';
import type { Report, Result } from './results.ts';

/** As many figures and ratios as a row holds before GitHub scrolls it sideways. */
const MOST_CELLS = 6;

function formatCell(cell: Cell): string {
  const text = `${cell.value} ${remarksOf(cell)}`.trimEnd();
  return cell.note === LOSS ? `**${text}**` : text;
}

function headingsOf(columns: readonly Column[]): string[] {
  return columns.map(({ heading }) => escapeMarkdown(heading));
}

function cellsOf(result: Result, columns: readonly Column[]): string[] {
  return columns.map(({ cellOf }) => formatCell(cellOf(result)));
}

function table(labels: string[], headings: string[], rows: readonly string[][]): string {
  const rule = [...labels.map(() => '---'), ...headings.map(() => '--:')];
  return [[...labels, ...headings], rule, ...rows]
    .map((row) => `| ${row.join(' | ')} |`)
    .join('\n');
}

function rowPerScenario(scenarios: readonly Result[][], columns: readonly Column[]): string {
  const headings = scenarios[0].flatMap((result) => {
    const [ours, ...others] = headingsOf(columns);
    return [`${escapeMarkdown(formatMetric(result))}<br>${ours}`, ...others];
  });
  const rows = scenarios.map((results) => [
    escapeMarkdown(results[0].scenario),
    ...results.flatMap((result) => cellsOf(result, columns)),
  ]);
  return table(['scenario'], headings, rows);
}

function rowPerMetric(scenarios: readonly Result[][], columns: readonly Column[]): string {
  const rows = scenarios.flatMap((results) =>
    results.map((result, index) => [
      index === 0 ? escapeMarkdown(result.scenario) : '',
      escapeMarkdown(formatMetric(result)),
      ...cellsOf(result, columns),
    ]),
  );
  return table(['scenario', 'metric'], headingsOf(columns), rows);
}

function renderTable(results: readonly Result[]): string {
  const scenarios = byScenario(results);
  const columns = columnsOf(results);
  const alike = groupBy(scenarios, (each) => each.map(formatMetric)).length === 1;
  const fits = scenarios[0].length === 1 || scenarios[0].length * columns.length <= MOST_CELLS;
  return alike && fits ? rowPerScenario(scenarios, columns) : rowPerMetric(scenarios, columns);
}

/** A row for each headline: a table for the servers, and one for each comparison of libraries. */
export function renderHeadlines(
  report: Report,
  headlines: readonly Headline[],
  columnsFor: (results: readonly Result[]) => Column[] = columnsOf,
): string {
  const all = headlines.map((headline) => ({ ...headline, result: findResult(report, headline) }));
  const usual = all.find(({ result }) => result)?.result?.subjects;
  if (!usual) throw new Error('The report has none of the headline scenarios.');
  const tables = groupBy(all, ({ result }) => result?.subjects ?? usual).map((group) => {
    const columns = columnsFor(group.flatMap(({ result }) => result ?? []));
    const rows = group.map(({ label, scenarios, result }) => [
      escapeMarkdown(result && scenarios.length > 1 ? `${label}: ${result.scenario}` : label),
      // The row stays, or the table could look better for what it leaves out.
      ...(result
        ? [escapeMarkdown(formatMetric(result)), ...cellsOf(result, columns)]
        : ['not run', ...columns.map(() => MISSING)]),
    ]);
    return table(['case', 'metric'], headingsOf(columns), rows);
  });
  return tables.join('\n\n');
}

/** The results as tables under `###` headings, without the conditions. */
export function renderMarkdown({ results }: Report): string {
  const blocks = bySection(results).flatMap((section) => [
    `### ${escapeMarkdown(section[0].section)}`,
    ...byTable(section).map(renderTable),
  ]);
  return `${[LEGEND, ...blocks].join('\n\n')}\n`;
}
