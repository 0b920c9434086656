import type { Sample } from '../runner.ts';
import type { Metric, Scenario } from '../scenario.ts';

export interface Figure {
  readonly median: number;
  /** The range of the samples, as a share of their median. */
  readonly spread: number;
  readonly samples: readonly number[];
}

export interface Result extends Metric {
  readonly scenario: string;
  readonly metric: string;
  /** By subject. One that could not be measured is absent. */
  readonly figures: Readonly<Partial<Record<string, Figure>>>;
  /** Our median over each peer's, by peer. */
  readonly ratios: Readonly<Partial<Record<string, number>>>;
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

/** One result for each metric of each scenario. The first of `subjects` is ours. */
export function collectResults(
  scenarios: readonly Scenario[],
  subjects: readonly string[],
  samples: readonly Sample[],
): Result[] {
  return scenarios.flatMap(({ name: scenario, metrics }) =>
    Object.entries(metrics).map(([metric, declaration]) => {
      const own = samples.filter(
        (sample) => sample.scenario === scenario && sample.metric === metric,
      );
      return { scenario, metric, ...declaration, ...compare(own, subjects) };
    }),
  );
}
