import type { Figures } from '../src/page/wire.ts';
import { byId, element, shape } from './dom.ts';
import { count, memory } from './format.ts';

/** Two minutes of frames. Until there are so many, the chart spans no less than a tenth of that. */
const POINTS = 240;

/** One figure over time, from zero up to its peak. */
class Trend {
  private values: number[] = [];
  private readonly now = element('strong', '', '–');
  private readonly peak = element('span', 'quiet');
  private readonly area = shape('path', { class: 'area' });
  private readonly line = shape('path', { class: 'line' });

  constructor(
    title: string,
    private readonly format: (value: number) => string,
    private readonly read: (figures: Figures) => number | undefined,
  ) {
    const chart = shape('svg', { viewBox: '0 0 1 1', preserveAspectRatio: 'none' });
    chart.ariaHidden = 'true';
    chart.append(this.area, this.line);
    const figures = element('div', 'bar', this.now, this.peak);
    const card = element('section', 'card trend', element('h2', 'quiet', title), figures, chart);
    card.ariaLabel = title;
    byId('trends').append(card);
  }

  add(figures: Figures | null): void {
    const value = figures === null ? undefined : this.read(figures);
    if (value !== undefined) this.values = [...this.values, value].slice(-POINTS);
    else if (figures === null) this.values = [];
  }

  draw(): void {
    const { values } = this;
    const peak = Math.max(0, ...values);
    const step = 1 / Math.max(values.length - 1, POINTS / 10);
    const left = 1 - (values.length - 1) * step;
    const points = values.map((value, i) => `${left + i * step},${1 - value / (peak || 1)}`);
    const any = values.length > 0;
    this.now.textContent = any ? this.format(values.at(-1)!) : '–';
    this.peak.textContent = any ? `peak ${this.format(peak)}` : '';
    this.line.setAttribute('d', any ? `M${points.join(' ')}` : '');
    this.area.setAttribute('d', any ? `M${points.join(' ')}V1H${left}` : '');
  }
}

export function createTrends(): Trend[] {
  return [
    new Trend('Commands a second', count, ({ rate }) => rate),
    new Trend('Memory', memory, (figures) => figures.memory),
    new Trend('Clients', count, ({ clients }) => clients),
    new Trend('Keys in all', count, ({ databases }) =>
      databases.reduce((sum, [, keys]) => sum + keys, 0),
    ),
  ];
}
