import { type Bar, barOption } from './charts/bars.ts';
import { LIGHT } from './charts/palette.ts';
import { ratioBar, ratioScale } from './charts/ratios.ts';
import { renderSvg } from './charts/svg.ts';
import { printable } from './escape.ts';
import { findResult, type Headline } from './headlines.ts';
import type { Report, Result } from './results.ts';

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
  return {
    ...ratioBar(result, peer),
    label: peer === usualPeer ? [label] : [label, `against ${peer}`],
  };
}

/** An SVG file with a bar for each headline: its ratio to the first peer. */
export function renderOverview(report: Report, headlines: readonly Headline[]): string {
  const results = headlines.map((headline) => findResult(report, headline));
  const subjects = results.find((result) => result)?.subjects.slice(0, 2) ?? [];
  const bars = headlines.map(({ label }, index) => barOf(results[index], label, subjects.at(1)));
  const [ours, peer] = subjects;
  const version = report.conditions.versions[peer] ?? '';
  const ranged = bars.some(({ extent }) => extent && extent.range[0] !== extent.range[1]);
  return renderSvg(
    {
      ...barOption(bars, ratioScale(bars), LAYOUT),
      backgroundColor: LIGHT.background,
      title: {
        text: printable(peer ? `${ours} against ${peer} ${version}` : 'Nothing to compare'),
        subtext: ranged
          ? 'Above 1× is better. Log scale. Whiskers span the best and worst pairing of samples.'
          : 'Above 1× is better. Log scale.',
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
