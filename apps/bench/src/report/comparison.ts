import type { Figure, Result } from './results.ts';

/** Medians this close show a ratio of 1.00, which is neither a win nor a loss. */
const EVEN = 0.005;

export interface Ratio {
  /** Our median over the peer's. */
  readonly median: number;
  /** The least and the most that any two runs give: 0 or Infinity if a run was not positive. */
  readonly range: readonly [number, number];
}

export function rangeOf({ samples }: Figure): [number, number] {
  return [Math.min(...samples), Math.max(...samples)];
}

/** A ratio means something only between two positive figures. */
export function ratioTo({ subjects, figures }: Result, peer: string): Ratio | undefined {
  const [ours, theirs] = [figures[subjects[0]], figures[peer]];
  if (!ours || !theirs || ours.median <= 0 || theirs.median <= 0) return undefined;
  const [ourLeast, ourMost] = rangeOf(ours);
  const [theirLeast, theirMost] = rangeOf(theirs);
  return {
    median: ours.median / theirs.median,
    range: [Math.max(ourLeast, 0) / theirMost, ourMost / Math.max(theirLeast, 0)],
  };
}

/** Goes by the medians, so that a loss shows even where there is no ratio. */
export function losesTo({ subjects, figures, better }: Result, peer: string): boolean {
  const [ours, theirs] = [figures[subjects[0]], figures[peer]];
  if (!ours || !theirs) return false;
  const shortfall = (theirs.median - ours.median) * (better === 'higher' ? 1 : -1);
  return shortfall > Math.abs(theirs.median) * EVEN;
}
