import { formatNumber, formatRatio, LOSS } from './cells.ts';
import { type Bar, barOption } from './charts/bars.ts';
import { LIGHT } from './charts/palette.ts';
import { ratioBar, ratioScale } from './charts/ratios.ts';
import { formatTick, renderSvg } from './charts/svg.ts';
import { printable } from './escape.ts';
import type { Report, Result } from './results.ts';

/** A result to show, and the words for it. */
export interface OverviewPick {
  readonly scenario: string;
  readonly metric: string;
  readonly label: string;
}

const WIDTH = 720;
const LAYOUT = { top: 68, labelWidth: 270, textWidth: 140, rowHeight: 32, fontSize: 13 };
const AXIS_HEIGHT = 40;

function barOf(result: Result | undefined, label: string, usualPeer: string | undefined): Bar {
  const [ours, theirs] = result?.subjects.map((subject) => result.figures[subject]) ?? [];
  // The row stays, or a chart could look better for what it leaves out.
  if (!result || !ours || !theirs) {
    return { label: [label], text: 'not compared', colour: LIGHT.muted, loss: false };
  }
  const peer = result.subjects[1];
  const bar = ratioBar(result, peer);
  const size = bar.extent
    ? `${formatRatio(2 ** Math.abs(bar.extent.end))}×`
    : `${formatNumber(ours.median)} vs ${formatNumber(theirs.median)}`;
  const even = size === '1.00×' || ours.median === theirs.median;
  return {
    ...bar,
    label: peer === usualPeer ? [label] : [label, `against ${peer}`],
    text: `${size} ${bar.loss ? LOSS : even ? 'even' : 'better'}`,
  };
}

function formatFactor(doublings: number): string {
  if (doublings === 0) return '1×';
  return `${formatTick(2 ** Math.abs(doublings))}× ${doublings < 0 ? LOSS : 'better'}`;
}

/** An SVG file with a bar for each pick: how many times better or worse than its first peer. */
export function renderOverview(report: Report, picks: readonly OverviewPick[]): string {
  const results = picks.map(({ scenario, metric }) =>
    report.results.find((result) => result.scenario === scenario && result.metric === metric),
  );
  const subjects = results.find((result) => result)?.subjects.slice(0, 2) ?? [];
  const bars = picks.map(({ label }, index) => barOf(results[index], label, subjects.at(1)));
  const [ours, peer] = subjects;
  const version = report.conditions.versions[peer] ?? '';
  const ranged = bars.some(({ extent }) => extent && extent.range[0] !== extent.range[1]);
  return renderSvg(
    {
      ...barOption(bars, ratioScale(bars, formatFactor), LAYOUT),
      backgroundColor: LIGHT.background,
      title: {
        text: printable(peer ? `${ours} against ${peer} ${version}` : 'Nothing to compare'),
        subtext: ranged
          ? 'Ratios of medians, on a log scale. Whiskers span the best and worst pairing of samples.'
          : 'Ratios on a log scale.',
        left: 16,
        top: 12,
        itemGap: 8,
        textStyle: { color: LIGHT.text, fontSize: 16 },
        subtextStyle: { color: LIGHT.muted, fontSize: 12 },
      },
    },
    WIDTH,
    LAYOUT.top + bars.length * LAYOUT.rowHeight + AXIS_HEIGHT,
  );
}
