import type { Frame, LoopReport, Split } from '../src/page/wire.ts';
import { byId, element, shape } from './dom.ts';
import { count, duration } from './format.ts';

const STEPS = ['waiting', 'reading', 'commands', 'timers', 'writing'];
const COLUMNS = 100;
/** Work rises from this line and waiting hangs from it, each on its own scale. */
const BASELINE = 76;
/** The shares and the rate are of the last two seconds, and the longest iteration of the last ten. */
const SHARE_FRAMES = 4;
const LONGEST_FRAMES = 20;

const sum = (values: readonly number[]): number => values.reduce((all, each) => all + each, 0);
const workOf = (split: Split): number => sum(split.slice(1));

/** A column for each of the latest iterations. It holds still while one of them is picked. */
export class LoopView {
  private reports: (LoopReport & { ms: number })[] = [];
  private latest: Split[] = [];
  private drawn: Split[] = [];
  private picked: number | undefined = undefined;
  private readonly chart = byId('iterations');
  private readonly marker = shape('path', { fill: 'currentColor', opacity: '0.15' });
  private readonly paths = STEPS.map((step) => shape('path', { fill: `var(--${step})` }));
  private readonly cells = STEPS.map((step) => {
    const swatch = element('span', 'swatch');
    swatch.style.background = `var(--${step})`;
    const [share, picked, longest] = [0, 1, 2].map(() => element('td', 'number'));
    const name = element('td', '', swatch, step[0].toUpperCase() + step.slice(1));
    byId('steps').append(element('tr', '', name, share, picked, longest));
    return { share, picked, longest };
  });

  constructor() {
    const { chart } = this;
    byId('columns').append(this.marker, ...this.paths);
    chart.addEventListener('pointermove', ({ clientX }) => {
      const { left, width } = chart.getBoundingClientRect();
      this.pick(Math.floor(((clientX - left) / width) * COLUMNS) - COLUMNS + this.drawn.length);
    });
    chart.addEventListener('keydown', (event) => {
      const moves = { ArrowLeft: -1, ArrowRight: 1, Home: -COLUMNS, End: COLUMNS };
      if (event.key === 'Escape') this.pick(undefined);
      if (!Object.hasOwn(moves, event.key)) return;
      event.preventDefault();
      this.pick((this.picked ?? this.drawn.length) + moves[event.key as keyof typeof moves]);
    });
    for (const end of ['pointerleave', 'blur']) {
      chart.addEventListener(end, () => this.pick(undefined));
    }
  }

  add({ figures, ms }: Frame): void {
    const loop = figures?.loop;
    this.reports = loop ? [...this.reports, { ...loop, ms }].slice(-LONGEST_FRAMES) : [];
    this.latest = loop ? [...this.latest, ...loop.latest].slice(-COLUMNS) : [];
  }

  draw(): void {
    const recent = this.reports.slice(-SHARE_FRAMES);
    const ms = sum(recent.map((report) => report.ms));
    const rate = (1000 * sum(recent.map((report) => report.count))) / (ms || 1);
    byId('loop-note').textContent =
      recent.length > 0 ? `${count(rate)} iterations a second` : 'This user may not run INFO.';
    const totals = STEPS.map((_, step) => sum(recent.map(({ total }) => total[step])));
    const splits = this.reports.map((report) => report.longest);
    const longest = splits.sort((a, b) => workOf(a) - workOf(b)).at(-1);
    this.cells.forEach((cells, step) => {
      cells.share.textContent = `${((100 * totals[step]) / (sum(totals) || 1)).toFixed(1)}%`;
      cells.longest.textContent = duration(longest?.[step] ?? 0);
    });
    if (this.picked === undefined) this.drawColumns();
  }

  private drawColumns(): void {
    const drawn = (this.drawn = this.latest);
    const mostWork = Math.max(0, ...drawn.map(workOf));
    const mostWait = Math.max(0, ...drawn.map(([waiting]) => waiting));
    const outlines = STEPS.map(() => '');
    drawn.forEach(([waiting, ...work], index) => {
      const x = COLUMNS - drawn.length + index;
      outlines[0] += `M${x},${BASELINE + 1}h.8v${((99 - BASELINE) * waiting) / (mostWait || 1)}h-.8z`;
      let y = BASELINE;
      work.forEach((ms, step) => {
        const height = (BASELINE * ms) / (mostWork || 1);
        y -= height;
        outlines[step + 1] += `M${x},${y}h.8v${height}h-.8z`;
      });
    });
    this.paths.forEach((path, step) => path.setAttribute('d', outlines[step]));
    byId('work-scale').textContent = `↑ work in each iteration, up to ${duration(mostWork)}`;
    byId('wait-scale').textContent = `↓ the wait before it, up to ${duration(mostWait)}`;
    this.pick(undefined);
  }

  private pick(wanted: number | undefined): void {
    const { drawn, chart } = this;
    if (drawn.length === 0) return;
    const index = Math.max(0, Math.min(wanted ?? Infinity, drawn.length - 1));
    const x = COLUMNS - drawn.length + index;
    this.picked = wanted === undefined ? undefined : index;
    this.marker.setAttribute('d', wanted === undefined ? '' : `M${x - 0.2},0h1.2v100h-1.2z`);
    byId('picked').textContent = wanted === undefined ? 'Latest' : 'Picked';
    const times = drawn[index].map(duration);
    this.cells.forEach(({ picked }, step) => (picked.textContent = times[step]));
    // A screen reader would otherwise speak twice a second.
    if (wanted === undefined && document.activeElement === chart) return;
    chart.ariaValueMax = String(drawn.length);
    chart.ariaValueNow = String(index + 1);
    chart.ariaValueText = STEPS.map((step, i) => `${step} ${times[i]}`).join(', ');
  }
}
