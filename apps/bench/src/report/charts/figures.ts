import { formatNumber, LOSS } from '../cells.ts';
import { losesTo, rangeOf } from '../comparison.ts';
import type { Result } from '../results.ts';
import { type Bar, renderBars, sharedMetric } from './bars.ts';
import { colourOfSubject, LIGHT } from './palette.ts';
import { type Chart, formatTick } from './svg.ts';

function barsOf(result: Result, label: readonly string[]): Bar[] {
  const { subjects, figures } = result;
  return subjects.flatMap((subject, index) => {
    const figure = figures[subject];
    if (!figure) return [];
    const loss = index === 0 && result.peers.some((peer) => losesTo(result, peer));
    return {
      label: subjects.length > 1 ? [...label, subject] : label,
      extent: { end: figure.median, range: rangeOf(figure) },
      text: `${formatNumber(figure.median)}${loss ? ` (${LOSS})` : ''}`,
      colour: loss ? LIGHT.loss : colourOfSubject(index),
      loss,
    };
  });
}

/** The figures themselves, for results with one unit that agree on which way is better. */
export function figureChart(results: readonly Result[]): Chart {
  const [{ unit, better }] = results;
  const metric = sharedMetric(results);
  const bars = results.flatMap((result) =>
    barsOf(result, metric ? [result.scenario] : [result.scenario, result.metric]),
  );
  return {
    title: metric ? `${metric}, ${unit}` : `Figures in ${unit}`,
    note: `A ${better} figure is better.`,
    svg: renderBars(bars, { formatTick }),
  };
}
