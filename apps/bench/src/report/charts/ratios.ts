import { formatNumber, formatRatio, LOSS, MISSING } from '../cells.ts';
import { bestPeer, losesTo, nameOfBest, ratioTo } from '../comparison.ts';
import type { Result } from '../results.ts';
import { type Bar, renderBars, type Scale, sharedMetric } from './bars.ts';
import { LIGHT } from './palette.ts';
import { type Chart, formatTick } from './svg.ts';

const MOST_STEPS = 4;

function formatMedians({ subjects, figures }: Result, peer: string): string {
  return [figures[subjects[0]], figures[peer]]
    .map((figure) => (figure ? formatNumber(figure.median) : MISSING))
    .join(' vs ');
}

/**
 * A bar as long as the doublings by which we are better than the peer, so that a loss is as long as
 * a win of the same factor.
 */
export function ratioBar(result: Result, peer: string): Omit<Bar, 'label'> {
  const ratio = ratioTo(result, peer);
  const loss = losesTo(result, peer);
  return {
    extent: ratio && { end: Math.log2(ratio.median), range: ratio.range.map(Math.log2) },
    text: `${ratio ? `${formatRatio(ratio.median)}×` : formatMedians(result, peer)}${loss ? ` (${LOSS})` : ''}`,
    colour: loss ? LIGHT.loss : LIGHT.ours,
    loss,
  };
}

/** Holds every bar and at least one doubling each way, with a tick at 1×. */
export function ratioScale(bars: readonly Bar[]): Scale {
  const positions = bars
    .flatMap(({ extent }) => (extent ? [extent.end, ...extent.range] : []))
    .filter(Number.isFinite);
  const [least, most] = [Math.min(-1, ...positions), Math.max(1, ...positions)];
  const interval = Math.ceil((Math.ceil(most) - Math.floor(least)) / MOST_STEPS);
  return {
    min: Math.floor(least / interval) * interval,
    max: Math.ceil(most / interval) * interval,
    interval,
    formatTick: (doublings) => `${formatTick(2 ** doublings)}×`,
  };
}

/** The tables' ratios to the best peer, for results that have one. */
export function ratioChart(results: readonly Result[]): Chart {
  const metric = sharedMetric(results);
  const bars = results.map((result) => ({
    ...ratioBar(result, bestPeer(result)!),
    label: metric ? [result.scenario] : [result.scenario, result.metric],
  }));
  return {
    title: `${metric ? `${metric}: ` : ''}${results[0].subjects[0]} against ${nameOfBest(results[0])}`,
    note: 'Above 1× is better. Log scale.',
    svg: renderBars(bars, ratioScale(bars)),
  };
}
