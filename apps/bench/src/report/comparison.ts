import type { Figure, Result } from './results.ts';

/** Medians this close show a ratio of 1.00, which is neither a win nor a loss. */
const EVEN = 0.005;

export interface Ratio {
  /** How many times better our median is than the peer's. Below 1, it is worse. */
  readonly median: number;
  /** The least and the most that any two runs give: 0 or Infinity if a run was not positive. */
  readonly range: readonly [number, number];
}

export function rangeOf({ samples }: Figure): [number, number] {
  return [Math.min(...samples), Math.max(...samples)];
}

/** A ratio means something only between two positive figures. */
export function ratioTo({ subjects, figures, better }: Result, peer: string): Ratio | undefined {
  const [ours, theirs] = [figures[subjects[0]], figures[peer]];
  if (!ours || !theirs || ours.median <= 0 || theirs.median <= 0) return undefined;
  const [over, under] = better === 'higher' ? [ours, theirs] : [theirs, ours];
  const [overLeast, overMost] = rangeOf(over);
  const [underLeast, underMost] = rangeOf(under);
  return {
    median: over.median / under.median,
    range: [Math.max(overLeast, 0) / underMost, overMost / Math.max(underLeast, 0)],
  };
}

/** Where there is no ratio it goes by the medians, so that a loss shows there too. */
export function losesTo(result: Result, peer: string): boolean {
  const ratio = ratioTo(result, peer);
  if (ratio) return ratio.median < 1 - EVEN;
  const { subjects, figures, better } = result;
  const [ours, theirs] = [figures[subjects[0]], figures[peer]];
  if (!ours || !theirs) return false;
  const shortfall = (theirs.median - ours.median) * (better === 'higher' ? 1 : -1);
  return shortfall > Math.abs(theirs.median) * EVEN;
}
