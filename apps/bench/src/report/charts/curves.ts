import type { SeriesOption, XAXisComponentOption } from 'echarts';
import type { Point } from '../../scenario.ts';
import { LOSS } from '../cells.ts';
import { losesTo, rangeOf } from '../comparison.ts';
import { printable } from '../escape.ts';
import type { Result } from '../results.ts';
import { colourOfSubject, LIGHT } from './palette.ts';
import { type Chart, CHART_WIDTH, formatTick, renderSvg } from './svg.ts';
import { type Whisker, whiskerSeries } from './whiskers.ts';

export type CurveResult = Result & { readonly point: Point };

const HEIGHT = 270;
const SYMBOLS = ['circle', 'rect', 'triangle', 'diamond', 'roundRect'];
/** Values further apart than this factor get a log scale. */
const LOG_SPAN = 30;
const AXIS_LABEL = { color: LIGHT.muted, fontSize: 11 };

function spansDecades(values: readonly number[]): boolean {
  const least = Math.min(...values);
  return least > 0 && Math.max(...values) / least > LOG_SPAN;
}

/** Where the points go along the axis. A log scale has no zero, so that goes a decade before. */
function place(ats: readonly number[]): { positions: readonly number[]; log: boolean } {
  const others = ats.filter((at) => at !== 0);
  if (!spansDecades(others)) return { positions: ats, log: false };
  return { positions: ats.map((at) => Math.log10(at || others[0] / 10)), log: true };
}

/** Sizes such as 16,384 read better as 16Ki than as 16.4K. */
function formatPoint(at: number): string {
  if (at < 1024 || at % 1024 !== 0 || at % 1000 === 0) return formatTick(at);
  return at % 2 ** 20 === 0 ? `${at / 2 ** 20}Mi` : `${at / 1024}Ki`;
}

/** A log scale hides a small loss, so each is named. */
function describeLosses(results: readonly CurveResult[]): string[] {
  const {
    subjects: [ours],
    peers,
  } = results[0];
  return peers.flatMap((peer) => {
    const lost = results.filter((result) => losesTo(result, peer));
    const points = lost.map(({ point }) => formatPoint(point.at)).join(', ');
    return points ? `${ours} is ${LOSS} than ${peer} at ${points}.` : [];
  });
}

/** Has a tick at each point that was measured. */
function pointAxis(
  name: string,
  ats: readonly number[],
  positions: readonly number[],
): XAXisComponentOption {
  const customValues = [...positions];
  const margin = (Math.max(...positions) - positions[0]) / 25;
  const formatter = (position: number): string => formatPoint(ats[positions.indexOf(position)]);
  return {
    type: 'value',
    name: printable(name),
    nameLocation: 'middle',
    nameGap: 26,
    nameTextStyle: AXIS_LABEL,
    min: positions[0] - margin,
    max: Math.max(...positions) + margin,
    axisLabel: { ...AXIS_LABEL, customValues, formatter, hideOverlap: true },
    axisTick: { customValues },
    axisLine: { onZero: false, lineStyle: { color: LIGHT.muted } },
    splitLine: { show: false },
  };
}

/** One metric along one curve, with a line for each subject. */
export function curveChart(unsorted: readonly CurveResult[]): Chart {
  const results = unsorted.toSorted((a, b) => a.point.at - b.point.at);
  const [{ point, metric, unit, better, subjects }] = results;
  const ats = results.map((result) => result.point.at);
  const { positions, log } = place(ats);
  const logFigures = spansDecades(
    results.flatMap(({ figures }) => Object.values(figures).flatMap((each) => each?.samples ?? [])),
  );
  const series = subjects.flatMap((subject, index): SeriesOption[] => {
    const figures = results.map((result) => result.figures[subject]);
    const whiskers = figures.flatMap((figure, at): Whisker[] => {
      if (!figure) return [];
      const [least, most] = rangeOf(figure);
      return [[positions[at], least, positions[at], most]];
    });
    return [
      {
        type: 'line',
        name: printable(subject),
        silent: true,
        color: colourOfSubject(index),
        symbol: SYMBOLS[index % SYMBOLS.length],
        symbolSize: 7,
        data: figures.map((figure, at) => [positions[at], figure?.median ?? NaN]),
      },
      whiskerSeries(whiskers, colourOfSubject(index)),
    ];
  });
  const svg = renderSvg(
    {
      legend: { top: 2, selectedMode: false, itemHeight: 9, textStyle: { color: LIGHT.text } },
      grid: { top: 34, left: 46, right: 14, bottom: 44, outerBoundsMode: 'none' },
      xAxis: pointAxis(log ? `${point.axis} (log scale)` : point.axis, ats, positions),
      yAxis: {
        type: logFigures ? 'log' : 'value',
        axisLabel: { ...AXIS_LABEL, formatter: formatTick },
        axisLine: { show: false, onZero: false },
        axisTick: { show: false },
        splitLine: { lineStyle: { color: LIGHT.rule } },
      },
      series,
    },
    CHART_WIDTH,
    HEIGHT,
  );
  return {
    title: `${point.curve}: ${metric}, ${unit}`,
    note: [
      `A ${better} figure is better.${logFigures ? ' Log scale.' : ''}`,
      ...describeLosses(results),
    ].join(' '),
    svg,
  };
}
