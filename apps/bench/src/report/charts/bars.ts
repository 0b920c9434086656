import type { EChartsOption } from 'echarts';
import { printable } from '../escape.ts';
import type { Result } from '../results.ts';
import { LIGHT } from './palette.ts';
import { CHART_WIDTH, renderSvg } from './svg.ts';
import { type Whisker, whiskerSeries } from './whiskers.ts';

const LABEL_LINE = /.{1,26}$|.{1,25}[ -]|.{26}/gu;
/** About the mean, in pixels, at the size of the report's labels. */
const CHARACTER_WIDTH = 5.5;

/** One row of a chart: a label, a bar that starts at zero, and its value in words. */
export interface Bar {
  readonly label: readonly string[];
  /** Absent where there is only text to show. */
  readonly extent?: { readonly end: number; readonly range: readonly number[] };
  readonly text: string;
  readonly colour: string;
  readonly loss: boolean;
}

export interface Scale {
  readonly min?: number;
  readonly max?: number;
  readonly interval?: number;
  readonly formatTick: (position: number) => string;
}

/** In pixels. */
export interface Layout {
  readonly top: number;
  readonly labelWidth: number;
  readonly textWidth: number;
  readonly rowHeight: number;
  readonly fontSize: number;
}

export function barOption(bars: readonly Bar[], scale: Scale, layout: Layout): EChartsOption {
  const { min, max, interval, formatTick } = scale;
  const { top, labelWidth, textWidth, rowHeight, fontSize } = layout;
  const clamp = (at: number): number => Math.min(Math.max(at, min ?? -Infinity), max ?? Infinity);
  const whiskers = bars.flatMap(({ extent }, row): Whisker[] =>
    extent ? [[clamp(extent.range[0]), row, clamp(extent.range[1]), row]] : [],
  );
  const rows = {
    type: 'category',
    inverse: true,
    axisTick: { show: false },
    axisLabel: { interval: 0, fontSize, color: LIGHT.text },
  } as const;
  return {
    grid: {
      top,
      left: labelWidth,
      right: textWidth,
      height: bars.length * rowHeight,
      outerBoundsMode: 'none',
    },
    xAxis: {
      type: 'value',
      min,
      max,
      interval,
      splitNumber: 3,
      axisLabel: { formatter: formatTick, fontSize, color: LIGHT.muted, hideOverlap: true },
      splitLine: { lineStyle: { color: LIGHT.rule } },
    },
    yAxis: [
      {
        ...rows,
        data: bars.map(({ label }) => label.map(printable).join('\n')),
        axisLabel: { ...rows.axisLabel, width: labelWidth - 2 * fontSize, overflow: 'break' },
        axisLine: { onZero: true, lineStyle: { color: LIGHT.text } },
        z: 4,
      },
      {
        ...rows,
        data: bars.map(({ text, loss }) => ({
          value: printable(text),
          textStyle: loss ? { color: LIGHT.loss, fontWeight: 'bold' } : {},
        })),
        axisLine: { show: false, onZero: false },
      },
    ],
    series: [
      {
        type: 'bar',
        silent: true,
        barWidth: fontSize + 2,
        data: bars.map(({ extent, colour }) => ({
          value: extent?.end,
          itemStyle: { color: colour },
        })),
      },
      whiskerSeries(whiskers, LIGHT.text),
    ],
  };
}

/** Breaks after spaces and hyphens, where ECharts would cut a scenario's name in mid-word. */
function wrap(text: string): string[] {
  return text.match(LABEL_LINE)?.map((line) => line.trim()) ?? [];
}

/** Bars at the size of the HTML report's charts. */
export function renderBars(unwrapped: readonly Bar[], scale: Scale): string {
  const bars = unwrapped.map((bar) => ({ ...bar, label: bar.label.flatMap(wrap) }));
  const rowHeight = 12 + 12 * Math.max(...bars.map(({ label }) => label.length));
  const longest = Math.max(...bars.flatMap(({ label }) => label.map((line) => line.length)));
  const labelWidth = 28 + longest * CHARACTER_WIDTH;
  const layout = { top: 4, labelWidth, textWidth: 90, rowHeight, fontSize: 11 };
  return renderSvg(barOption(bars, scale, layout), CHART_WIDTH, bars.length * rowHeight + 30);
}

/** The metric of all these results, if they have the same: a title can then name it once. */
export function sharedMetric(results: readonly Result[]): string | undefined {
  const [{ metric }] = results;
  return results.every((result) => result.metric === metric) ? metric : undefined;
}
