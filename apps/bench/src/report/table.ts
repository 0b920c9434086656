import type { Figure, Result } from './results.ts';

const LABEL_COLUMNS = 2;
const MISSING = 'n/a';

function formatFigure(figure: Figure | undefined): string {
  if (!figure) return MISSING;
  const digits = { minimumSignificantDigits: 3, maximumSignificantDigits: 3 };
  const median = figure.median.toLocaleString('en', digits);
  if (figure.samples.length === 1) return median;
  return `${median} ${`(${Math.round(figure.spread * 100)}%)`.padStart(6)}`;
}

function align(rows: readonly string[][]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    column < LABEL_COLUMNS ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join('  ')).join('\n');
}

/** The first of `subjects` is ours. */
export function formatTable(results: readonly Result[], subjects: readonly string[]): string {
  const peers = subjects.slice(1);
  const header = ['scenario', 'metric', ...subjects, ...peers.map((peer) => `× ${peer}`), 'better'];
  const rows = results.map(({ scenario, metric, unit, better, figures, ratios }) => [
    scenario,
    `${metric}, ${unit}`,
    ...subjects.map((subject) => formatFigure(figures[subject])),
    ...peers.map((peer) => ratios[peer]?.toFixed(2) ?? MISSING),
    better,
  ]);
  return align([header, ...rows]);
}
