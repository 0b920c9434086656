import { type Bar, barOption } from './charts/bars.ts';
import { LIGHT } from './charts/palette.ts';
import { ratioBar, ratioScale } from './charts/ratios.ts';
import { renderSvg } from './charts/svg.ts';
import { bestPeer } from './comparison.ts';
import { withVersion, type Conditions } from './conditions.ts';
import { printable } from './escape.ts';
import { findResult, type Headline } from './headlines.ts';
import type { Report, Result } from './results.ts';

const WIDTH = 720;
const LAYOUT = { top: 68, labelWidth: 270, textWidth: 140, rowHeight: 32, fontSize: 13 };
const AXIS_HEIGHT = 40;

function barOf(result: Result | undefined, label: string): Bar {
  const peer = result && bestPeer(result);
  // The row stays, or a chart could look better for what it leaves out.
  if (!result?.figures[result.subjects[0]] || peer === undefined) {
    return { label: [label], text: 'not compared', colour: LIGHT.muted, loss: false };
  }
  return { ...ratioBar(result, peer), label: [label] };
}

function titleOf(result: Result | undefined, { versions }: Conditions): string {
  if (!result || result.peers.length === 0) return 'Nothing to compare';
  const peers = result.peers.map((peer) => withVersion(peer, versions[peer]));
  const which = ['', 'the better of '].at(peers.length - 1) ?? 'the best of ';
  return `${result.subjects[0]} against ${which}${new Intl.ListFormat('en').format(peers)}`;
}

/** An SVG file with a bar for each headline: its ratio to the best peer. */
export function renderOverview(report: Report, headlines: readonly Headline[]): string {
  const results = headlines.map((headline) => findResult(report, headline));
  const bars = headlines.map(({ label }, index) => barOf(results[index], label));
  const whiskers =
    report.conditions.runs > 1 ? 'the runs' : 'the best and worst pairing of samples';
  const ranged = bars.some(({ extent }) => extent && extent.range[0] !== extent.range[1]);
  return renderSvg(
    {
      ...barOption(bars, ratioScale(bars), LAYOUT),
      backgroundColor: LIGHT.background,
      title: {
        text: printable(titleOf(results.find(Boolean), report.conditions)),
        subtext: ranged
          ? `Above 1× is better. Log scale. Whiskers span ${whiskers}.`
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
