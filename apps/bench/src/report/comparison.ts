import { summarize, type Figure, type Result } from './results.ts';

/** Medians this close show a ratio of 1.00, which is neither a win nor a loss. */
const EVEN = 0.005;

export interface Ratio {
  /** How many times better we are than the peer, in the median run. Below 1, we are worse. */
  readonly median: number;
  /**
   * That of the worst run and of the best. With one run it is the least and the most that any two
   * samples give: 0 or Infinity if one was not positive.
   */
  readonly range: readonly [number, number];
  readonly overRuns: boolean;
}

export function rangeOf({ samples }: Pick<Figure, 'samples'>): [number, number] {
  return [Math.min(...samples), Math.max(...samples)];
}

/** A ratio means something only between two positive figures. */
export function ratioTo(
  { subjects, figures, better }: Result,
  peer: string,
  subject = subjects[0],
): Ratio | undefined {
  const [ours, theirs] = [figures[subject], figures[peer]];
  if (!ours || !theirs || ours.median <= 0 || theirs.median <= 0) return undefined;
  const [over, under] = better === 'higher' ? [ours, theirs] : [theirs, ours];
  const paired = over.runs.length > 1 && over.runs.length === under.runs.length;
  if (paired && Math.min(...over.runs, ...under.runs) > 0) {
    // The machine drifts between runs, so each is compared only with itself.
    const ratios = summarize(over.runs.map((figure, run) => figure / under.runs[run]));
    return { median: ratios.median, range: rangeOf(ratios), overRuns: true };
  }
  const [overLeast, overMost] = rangeOf(over);
  const [underLeast, underMost] = rangeOf(under);
  return {
    median: over.median / under.median,
    range: [Math.max(overLeast, 0) / underMost, overMost / Math.max(underLeast, 0)],
    overRuns: false,
  };
}

/** Where there is no ratio it goes by the medians, so that a loss shows there too. */
export function losesTo(result: Result, peer: string, subject = result.subjects[0]): boolean {
  const ratio = ratioTo(result, peer, subject);
  if (ratio) return ratio.median < 1 - EVEN;
  const { figures, better } = result;
  const [ours, theirs] = [figures[subject], figures[peer]];
  if (!ours || !theirs) return false;
  const shortfall = (theirs.median - ours.median) * (better === 'higher' ? 1 : -1);
  return shortfall > Math.abs(theirs.median) * EVEN;
}

/** The peer against which we do worst, of those that were measured. */
export function bestPeer(result: Result, subject = result.subjects[0]): string | undefined {
  const { figures, better } = result;
  const peers = result.peers.filter((peer) => figures[peer]);
  const ratios = peers.map((peer) => ratioTo(result, peer, subject));
  const ranks = ratios.every((ratio) => ratio !== undefined)
    ? ratios.map(({ median }) => median)
    : peers.map((peer) => figures[peer]!.median * (better === 'higher' ? -1 : 1));
  return peers.at(ranks.indexOf(Math.min(...ranks)));
}

export function ratioToBest(result: Result): Ratio | undefined {
  const peer = bestPeer(result);
  return peer === undefined ? undefined : ratioTo(result, peer);
}

/** What a ratio to `bestPeer` is against. */
export function nameOfBest({ peers }: Result): string {
  return peers.length === 1 ? peers[0] : 'best peer';
}
