import { losesTo, ratioTo } from './comparison.ts';
import { groupBy } from './group-by.ts';
import type { Figure, Result } from './results.ts';

export const MISSING = 'n/a';
export const LOSS = 'worse';
export const LEGEND =
  '↑ higher is better, ↓ lower is better. A ratio (×) above 1 always means that ours, the first, is better.';

/** A figure or a ratio, as every kind of table shows it. */
export interface Cell {
  readonly value: string;
  /** A figure's spread, the mark of a loss, or nothing. */
  readonly note: string;
  /** A ratio's range over several runs. */
  readonly range?: string;
}

export function formatNumber(value: number): string {
  if (value === 0) return '0';
  return value.toLocaleString('en', { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
}

export function formatRatio(ratio: number): string {
  return ratio >= 0.1 && ratio < 10 ? ratio.toFixed(2) : formatNumber(ratio);
}

export function formatMetric({ metric, unit, better }: Result): string {
  return `${metric}, ${unit} ${better === 'higher' ? '↑' : '↓'}`;
}

export function figureCell(figure: Figure | undefined): Cell {
  if (!figure) return { value: MISSING, note: '' };
  const { median, spread, samples } = figure;
  // Runs that differ around a median of zero have an infinite spread, which JSON stores as null.
  const share = Number.isFinite(spread) ? `${Math.round(spread * 100)}%` : '∞';
  return { value: formatNumber(median), note: samples.length > 1 ? `(${share})` : '' };
}

export function ratioCell(result: Result, peer: string | undefined, subject?: string): Cell {
  if (peer === undefined) return { value: MISSING, note: '' };
  const ratio = ratioTo(result, peer, subject);
  return {
    value: ratio ? formatRatio(ratio.median) : MISSING,
    note: losesTo(result, peer, subject) ? LOSS : '',
    range: ratio?.overRuns ? `(${ratio.range.map(formatRatio).join('–')})` : undefined,
  };
}

/** All that follows a cell's value. */
export function remarksOf({ range, note }: Cell): string {
  return [range, note].filter(Boolean).join(' ');
}

export function bySection(results: readonly Result[]): Result[][] {
  return groupBy(results, ({ section }) => section);
}

/** Results that compare the same subjects share their columns, and so a table. */
export function byTable(results: readonly Result[]): Result[][] {
  return groupBy(results, ({ subjects }) => subjects);
}

export function byScenario(results: readonly Result[]): Result[][] {
  return groupBy(results, ({ scenario }) => scenario);
}
