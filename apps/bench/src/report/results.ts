import type { Sample } from '../runner.ts';
import type { Metric, Point, Section } from '../scenario.ts';
import type { Subject } from '../servers/subjects.ts';
import type { Conditions } from './conditions.ts';
import { groupBy } from './group-by.ts';

interface Summary {
  readonly median: number;
  /** The range of the samples, as a share of their median. */
  readonly spread: number;
  readonly samples: readonly number[];
}

export interface Figure extends Summary {
  /** The median of each run. */
  readonly runs: readonly number[];
}

export interface Result extends Metric {
  readonly section: string;
  readonly scenario: string;
  readonly summary: string;
  readonly point?: Point;
  readonly metric: string;
  /** The servers or libraries that it compares. The first is ours. */
  readonly subjects: readonly string[];
  /** Those of them that are to be beaten. The others are ours under further Nodes. */
  readonly peers: readonly string[];
  /** What a program that does no work reaches. */
  readonly floor?: Figure;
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

export function summarize(samples: readonly number[]): Summary {
  const sorted = samples.toSorted((a, b) => a - b);
  const last = sorted.length - 1;
  const median = (sorted[Math.floor(last / 2)] + sorted[Math.ceil(last / 2)]) / 2;
  const range = sorted[last] - sorted[0];
  return { median, spread: range && range / Math.abs(median), samples };
}

function figureOf(samples: readonly Sample[], subject: string | undefined): Figure | undefined {
  const own = samples.filter((sample) => sample.subject === subject);
  if (own.length === 0) return undefined;
  const summaryOf = (some: readonly Sample[]): Summary => summarize(some.map(({ value }) => value));
  const runs = groupBy(own, ({ run }) => run).map((run) => summaryOf(run).median);
  return { ...summaryOf(own), runs };
}

function compare(
  samples: readonly Sample[],
  { subjects, peers }: Pick<Result, 'subjects' | 'peers'>,
): Pick<Result, 'figures' | 'ratios'> {
  const figures: Partial<Record<string, Figure>> = {};
  const ratios: Partial<Record<string, number>> = {};
  for (const subject of subjects) {
    const figure = figureOf(samples, subject);
    if (figure) figures[subject] = figure;
  }
  for (const peer of peers) {
    const ratio = (figures[subjects[0]]?.median ?? NaN) / (figures[peer]?.median ?? NaN);
    if (Number.isFinite(ratio)) ratios[peer] = ratio;
  }
  return { figures, ratios };
}

/** One result for each metric of each scenario. The first of `servers` is ours. */
export function collectResults(
  sections: readonly Section[],
  servers: readonly Pick<Subject, 'name' | 'role'>[],
  samples: readonly Sample[],
): Result[] {
  const named = (...roles: Subject['role'][]): string[] =>
    servers.filter(({ role }) => roles.includes(role)).map(({ name }) => name);
  return sections.flatMap(({ title: section, scenarios }) =>
    scenarios.flatMap((each) => {
      const { name: scenario, summary, point, metrics } = each;
      const field =
        'contenders' in each
          ? { subjects: each.contenders, peers: each.contenders.slice(1) }
          : { subjects: named('ours', 'other node', 'peer'), peers: named('peer') };
      return Object.entries(metrics).map(([metric, declaration]) => {
        const own = samples.filter(
          (sample) => sample.scenario === scenario && sample.metric === metric,
        );
        const labels = { section, scenario, summary, point, metric, ...field };
        const floor = figureOf(own, named('floor').at(0));
        return { ...labels, ...declaration, ...compare(own, field), floor };
      });
    }),
  );
}
