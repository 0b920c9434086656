import { formatRatio, LOSS } from '../cells.ts';
import { losesTo, ratioTo } from '../comparison.ts';
import type { Result } from '../results.ts';
import { type Bar, renderBars, type Scale, sharedMetric } from './bars.ts';
import { LIGHT } from './palette.ts';
import { type Chart, formatTick } from './svg.ts';

const MOST_STEPS = 4;

/**
 * A bar as long as the doublings by which we are better than the peer, so that a loss is as long as
 * a win of the same factor.
 */
export function ratioBar(result: Result, peer: string): Omit<Bar, 'label' | 'text'> {
  const ratio = ratioTo(result, peer);
  const loss = losesTo(result, peer);
  const doublings = (of: number): number => Math.log2(of) * (result.better === 'higher' ? 1 : -1);
  return {
    extent: ratio && { end: doublings(ratio.median), range: ratio.range.map(doublings) },
    colour: loss ? LIGHT.loss : LIGHT.ours,
    loss,
  };
}

/** Holds every bar and at least one doubling each way, with a tick at 1×. */
export function ratioScale(bars: readonly Bar[], format: Scale['formatTick']): Scale {
  const positions = bars
    .flatMap(({ extent }) => (extent ? [extent.end, ...extent.range] : []))
    .filter(Number.isFinite);
  const [least, most] = [Math.min(-1, ...positions), Math.max(1, ...positions)];
  const interval = Math.ceil((Math.ceil(most) - Math.floor(least)) / MOST_STEPS);
  return {
    min: Math.floor(least / interval) * interval,
    max: Math.ceil(most / interval) * interval,
    interval,
    formatTick: format,
  };
}

/** The tables' ratios to one peer, for results that agree on which way is better. */
export function ratioChart(results: readonly Result[], peer: string): Chart {
  const [{ subjects, better }] = results;
  const metric = sharedMetric(results);
  const bars = results.flatMap((result): Bar[] => {
    const ratio = ratioTo(result, peer);
    if (!ratio) return [];
    const bar = ratioBar(result, peer);
    const label = metric ? [result.scenario] : [result.scenario, result.metric];
    return [
      { ...bar, label, text: `${formatRatio(ratio.median)}×${bar.loss ? ` (${LOSS})` : ''}` },
    ];
  });
  const tick = (at: number): string => `${formatTick(2 ** (better === 'higher' ? at : -at))}×`;
  return {
    title: `${metric ? `${metric}: ` : ''}${subjects[0]} over ${peer}`,
    note: `A ${better} ratio is better, and points right. Log scale.`,
    svg: renderBars(bars, ratioScale(bars, tick)),
  };
}
