import type { Sample } from '../runner.ts';
import type { Metric, Point, Section } from '../scenario.ts';
import type { Conditions } from './conditions.ts';

export interface Figure {
  readonly median: number;
  /** The range of the samples, as a share of their median. */
  readonly spread: number;
  readonly samples: readonly number[];
}

export interface Result extends Metric {
  readonly section: string;
  readonly scenario: string;
  readonly summary: string;
  readonly point?: Point;
  readonly metric: string;
  /** The servers or libraries that it compares. The first is ours. */
  readonly subjects: readonly string[];
  /** By subject. One that could not be measured is absent. */
  readonly figures: Readonly<Partial<Record<string, Figure>>>;
  /** Our median over each peer's, whichever way is better. For the JSON: the rest use `ratioTo`. */
  readonly ratios: Readonly<Partial<Record<string, number>>>;
}

/** All that a benchmark found. `--json` prints it, and every other output is made from it. */
export interface Report {
  readonly conditions: Conditions;
  readonly results: readonly Result[];
}

export function summarize(samples: readonly number[]): Figure {
  const sorted = samples.toSorted((a, b) => a - b);
  const last = sorted.length - 1;
  const median = (sorted[Math.floor(last / 2)] + sorted[Math.ceil(last / 2)]) / 2;
  const range = sorted[last] - sorted[0];
  return { median, spread: range && range / Math.abs(median), samples };
}

function compare(
  samples: readonly Sample[],
  subjects: readonly string[],
): Pick<Result, 'figures' | 'ratios'> {
  const figures: Partial<Record<string, Figure>> = {};
  const ratios: Partial<Record<string, number>> = {};
  for (const subject of subjects) {
    const values = samples.filter((sample) => sample.subject === subject).map(({ value }) => value);
    if (values.length > 0) figures[subject] = summarize(values);
  }
  const [ours, ...peers] = subjects;
  for (const peer of peers) {
    const ratio = (figures[ours]?.median ?? NaN) / (figures[peer]?.median ?? NaN);
    if (Number.isFinite(ratio)) ratios[peer] = ratio;
  }
  return { figures, ratios };
}

/** One result for each metric of each scenario. The first of `servers` is ours. */
export function collectResults(
  sections: readonly Section[],
  servers: readonly string[],
  samples: readonly Sample[],
): Result[] {
  return sections.flatMap(({ title: section, scenarios }) =>
    scenarios.flatMap((each) => {
      const { name: scenario, summary, point, metrics } = each;
      const subjects = 'contenders' in each ? each.contenders : servers;
      return Object.entries(metrics).map(([metric, declaration]) => {
        const own = samples.filter(
          (sample) => sample.scenario === scenario && sample.metric === metric,
        );
        const labels = { section, scenario, summary, point, metric, subjects };
        return { ...labels, ...declaration, ...compare(own, subjects) };
      });
    }),
  );
}
