import {
  byScenario,
  bySection,
  byTable,
  type Cell,
  formatMetric,
  LEGEND,
  remarksOf,
} from './cells.ts';
import { allColumnsOf } from './columns.ts';
import { printable } from './escape.ts';
import type { Report, Result } from './results.ts';

const TERMINAL_COLUMNS = 100;
const GAP = '  ';

function widest(texts: readonly string[]): number {
  return Math.max(...texts.map((text) => text.length));
}

/** Lines of one width. The heading ends over the values, unless it needs the notes' room too. */
function alignColumn(heading: string, cells: readonly Cell[]): string[] {
  const notes = widest(cells.map(remarksOf).map((text) => text && ` ${text}`));
  const values = Math.max(widest(cells.map(({ value }) => value)), heading.length - notes);
  return [
    heading.padStart(values).padEnd(values + notes),
    ...cells.map((cell) => {
      const remarks = remarksOf(cell);
      return (
        cell.value.padStart(values) +
        (cell.range ? ` ${remarks}`.padEnd(notes) : remarks.padStart(notes))
      );
    }),
  ];
}

function formatRows(results: readonly Result[]): string {
  const rows = byScenario(results).flat();
  const metrics = ['', ...rows.map(formatMetric)];
  const columns = [
    metrics.map((metric) => metric.padEnd(widest(metrics))),
    ...allColumnsOf(rows).map(({ heading, cellOf }) => alignColumn(heading, rows.map(cellOf))),
  ];
  const names = [
    '',
    ...rows.map(({ scenario }, row) => (scenario === rows[row - 1]?.scenario ? '' : scenario)),
  ];
  const bodies = names.map((_, row) => columns.map((column) => GAP + column[row]).join(''));
  // Names that do not fit beside their figures get lines of their own.
  const fits = widest(names) + bodies[0].length <= TERMINAL_COLUMNS;
  return names
    .flatMap((name, row) => (fits ? name.padEnd(widest(names)) + bodies[row] : [name, bodies[row]]))
    .map((line) => printable(line).trimEnd())
    .filter((line) => line !== '')
    .join('\n');
}

function formatSection(results: readonly Result[]): string {
  const title = printable(results[0].section);
  return [title, '─'.repeat(title.length), byTable(results).map(formatRows).join('\n\n')].join(
    '\n',
  );
}

/** The results for a terminal, without the conditions. */
export function formatTable({ results }: Report): string {
  return [...bySection(results).map(formatSection), LEGEND].join('\n\n');
}
