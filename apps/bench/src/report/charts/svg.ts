import { type EChartsOption, init } from 'echarts';
import { LIGHT } from './palette.ts';

/** Narrow enough to be read on a phone. A desktop shows charts side by side. */
export const CHART_WIDTH = 400;

/** A chart for the HTML report. The title and the note are plain text. */
export interface Chart {
  readonly title: string;
  readonly note: string;
  readonly svg: string;
}

export function formatTick(value: number): string {
  return value.toLocaleString('en', { notation: 'compact', maximumSignificantDigits: 3 });
}

/** ECharts escapes markup in the option's texts, but lets control characters through. */
export function renderSvg(option: EChartsOption, width: number, height: number): string {
  const chart = init(null, null, { renderer: 'svg', ssr: true, width, height });
  try {
    // With no browser to ask, ECharts lays text out by Arial's widths.
    const textStyle = { fontFamily: 'Arial, Helvetica, sans-serif', color: LIGHT.text };
    chart.setOption({ animation: false, textStyle, ...option });
    return chart.renderToSVGString();
  } finally {
    chart.dispose();
  }
}
