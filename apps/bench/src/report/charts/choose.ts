import { byTable } from '../cells.ts';
import { ratioToBest } from '../comparison.ts';
import { groupBy } from '../group-by.ts';
import type { Result } from '../results.ts';
import { curveChart, type CurveResult } from './curves.ts';
import { figureChart } from './figures.ts';
import { ratioChart } from './ratios.ts';
import type { Chart } from './svg.ts';

function isMeasured({ figures }: Result): boolean {
  return Object.keys(figures).length > 0;
}

function chartsOfTable(results: readonly Result[]): Chart[] {
  // A filter can leave a curve with one point, which a bar shows better.
  const curves = groupBy(
    results.filter((result): result is CurveResult => result.point !== undefined),
    ({ point, metric, unit }) => [point.curve, metric, unit],
  ).filter((curve) => curve.filter(isMeasured).length > 1);
  const onCurves = new Set<Result>(curves.flat());
  const rest = results.filter((result) => isMeasured(result) && !onCurves.has(result));
  const ratios = groupBy(rest.filter(ratioToBest), ({ better }) => better).map(ratioChart);
  const figures = groupBy(
    rest.filter((result) => !ratioToBest(result)),
    ({ unit, better }) => [unit, better],
  );
  return [...curves.map(curveChart), ...ratios, ...figures.map(figureChart)];
}

/** Lines for curves, bars of ratios for the rest, and bars of figures where there is no ratio. */
export function chartsOf(results: readonly Result[]): Chart[] {
  return byTable(results).flatMap(chartsOfTable);
}
