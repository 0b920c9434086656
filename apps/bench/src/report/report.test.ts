import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { bestPeer, losesTo, ratioTo } from './comparison.ts';
import { renderHtml } from './html.ts';
import { renderMarkdown } from './markdown.ts';
import { renderOverview } from './overview.ts';
import { collectResults, summarize } from './results.ts';
import { formatTable } from './table.ts';

vi.mock('./conditions.ts', async (original) => ({
  ...(await original()),
  formatConditions: ({ machine }) => `On ${machine}\nToday`,
}));

const rate = { unit: '1/s', better: 'higher' };
const cpu = { unit: 's', better: 'lower' };

/** `runs` holds, by metric, a list of samples for each subject, or of lists for each run. */
const scenario = (name, runs, more = {}) => ({
  name,
  summary: `About ${name}`,
  metrics: Object.fromEntries(Object.keys(runs).map((key) => [key, key === 'rate' ? rate : cpu])),
  runs,
  ...more,
});

const ROLES = { 'Node 26': 'other node', 'C floor': 'floor' };
const withRole = (name, index) => ({ name, role: index === 0 ? 'ours' : (ROLES[name] ?? 'peer') });

function reportOf(sections, servers = ['ours', 'peer'], machine = 'a box') {
  const list = Object.entries(sections).map(([title, scenarios]) => ({ title, scenarios }));
  const samples = list
    .flatMap(({ scenarios }) => scenarios)
    .flatMap(({ name, runs, contenders = servers }) =>
      Object.keys(runs).flatMap((metric) =>
        contenders.flatMap((subject, index) =>
          (runs[metric][index] ?? []).flatMap((each, run) =>
            Array.isArray(each)
              ? each.map((value) => ({ scenario: name, metric, subject, run, value }))
              : { scenario: name, metric, subject, run: 0, value: each },
          ),
        ),
      ),
    );
  const conditions = { machine, versions: { [servers[1]]: machine } };
  return { conditions, results: collectResults(list, servers.map(withRole), samples) };
}

const alone = (runs, servers) => reportOf({ All: [scenario('get', runs)] }, servers);
const at = (value) => ({ point: { curve: 'By size', axis: 'size', at: value } });
const texts = (svg) => [...svg.matchAll(/<text[^>]*>([^<]*)</g)].map((match) => match[1]);
const captions = (html) => [...html.matchAll(/<figcaption>([^<]*) </g)].map((match) => match[1]);

const report = reportOf({
  Commands: [
    scenario('get', {
      rate: [
        [2700, 3001, 3300],
        [2000, 2000, 2020],
      ],
      cpu: [[4], [2]],
    }),
    scenario('set', { rate: [[1], [2]], cpu: [[1], []] }),
  ],
  Libraries: [scenario('parse', { rate: [[8], [2]] }, { contenders: ['resp', 'other'] })],
});

describe('results', () => {
  test.each([
    [[5], 5, 0],
    [[100, 9, 10], 10, 9.1],
    [[4, 1, 3, 2], 2.5, 1.2],
    [[0, 0], 0, 0],
  ])('%j has median %d and spread %d', (samples, median, spread) => {
    expect(summarize(samples)).toEqual({ median, spread, samples });
  });

  test('each has its section, its own subjects, and a ratio where both were measured', () => {
    expect(report.results).toMatchObject([
      { section: 'Commands', scenario: 'get', metric: 'rate', ratios: { peer: 1.5005 } },
      { metric: 'cpu', subjects: ['ours', 'peer'], ratios: { peer: 2 } },
      { scenario: 'set', ratios: { peer: 0.5 } },
      { figures: { ours: { median: 1 } } },
      { section: 'Libraries', subjects: ['resp', 'other'], ratios: { other: 4 } },
    ]);
    expect(report.results[3].ratios).toEqual({});
  });

  test.each([
    ['rate', 1, 2, 0.5, true],
    ['rate', 2, 1, 2, false],
    ['rate', 999, 1000, 0.999, false],
    ['cpu', 2, 1, 0.5, true],
    ['cpu', 1, 2, 2, false],
    ['cpu', 1000, 999, 0.999, false],
    ['cpu', 1, 0, undefined, true],
    ['cpu', 0, 0, undefined, false],
    ['cpu', -1, 2, undefined, false],
    ['cpu', -1, -2, undefined, true],
  ])('%s of %d against %d: ratio %s, loss %s', (metric, ours, theirs, ratio, loss) => {
    const [result] = alone({ [metric]: [[ours], [theirs]] }).results;
    expect([ratioTo(result, 'peer')?.median, losesTo(result, 'peer')]).toEqual([ratio, loss]);
  });

  test.each([
    ['rate', [4, 6, 8], [1, 2, 4]],
    ['cpu', [1, 2, 4], [4, 6, 8]],
  ])(
    'the range of a %s ratio in one run pairs the best samples with the worst',
    (metric, ours, theirs) => {
      const [result] = alone({ [metric]: [ours, theirs] }).results;
      expect(ratioTo(result, 'peer')).toEqual({ median: 3, range: [1, 8], overRuns: false });
    },
  );
});

describe('several peers', () => {
  const servers = ['ours', 'Node 26', 'A', 'B', 'C floor'];

  test.each([
    ['rate', [[4], [9], [1], [2], [9]], 'B'],
    ['cpu', [[4], [0.1], [1], [2], [0.1]], 'A'],
    ['cpu', [[4], [], [], [2]], 'B'],
    ['cpu', [[4], [], [2], [0]], 'B'],
    ['cpu', [[4], [1], [], [], [1]], undefined],
  ])('by a %s of %j, the best is %s', (metric, samples, best) => {
    expect(bestPeer(alone({ [metric]: samples }, servers).results[0])).toBe(best);
  });

  test('each run is compared with itself, and only peers are compared with', () => {
    const runs = (...medians) => medians.map((median) => [median - 1, median, median + 5]);
    const rate = [runs(30, 24, 100), runs(5, 10, 20), runs(5, 5, 5), runs(10, 20, 40), [[200]]];
    const several = reportOf(
      { All: [scenario('get', { rate }), scenario('set', { rate: [[1], [1], [2]] })] },
      servers,
    );
    const [heading, , get, set] = renderMarkdown(several).trim().split('\n').slice(-4);
    expect(heading).toMatch(/ours \| Node 26 \| A \| B \| C floor \| × best peer \| Node 26 × \|$/);
    expect(get).toContain('| 200 | 2.50 (1.20–3.00) | **0.50 (0.50–0.50) worse** |');
    expect(set).toBe('| set | 1.00 | 1.00 | 2.00 | n/a |  | **0.50 worse** | **0.50 worse** |');
    expect(formatTable(several)).toMatch(/ 6\.00 +2\.50 +2\.50 \(1\.20–3\.00\)/);
  });
});

describe('the terminal table', () => {
  test('shows medians, spreads, ratios and losses by section', () => {
    expect(formatTable(report).split('\n').slice(0, -2)).toEqual([
      'Commands',
      '────────',
      '                   ours         peer       × peer',
      'get  rate, 1/s ↑  3,000 (20%)  2,000 (1%)  1.50',
      '     cpu, s ↓      4.00         2.00       0.50 worse',
      'set  rate, 1/s ↑   1.00         2.00       0.50 worse',
      '     cpu, s ↓      1.00          n/a        n/a',
      '',
      'Libraries',
      '─────────',
      '                    resp  other  × other',
      'parse  rate, 1/s ↑  8.00   2.00     4.00',
    ]);
  });

  test('has no spread or ratio for one run of one subject', () => {
    expect(formatTable(alone({ rate: [[1.5]] }, ['ours']))).toContain('\nget  rate, 1/s ↑  1.50\n');
  });

  test('gives a long name its own line', () => {
    const name = 'n'.repeat(80);
    const table = formatTable(reportOf({ All: [scenario(name, { rate: [[1], [1]] })] }));
    expect(table).toContain(`\n${name}\n  rate, 1/s ↑  1.00`);
  });
});

describe('Markdown', () => {
  test('puts like metrics side by side', () => {
    expect(renderMarkdown(report)).toContain(`### Commands

| scenario | rate, 1/s ↑<br>ours | peer | × peer | cpu, s ↓<br>ours | peer | × peer |
| --- | --: | --: | --: | --: | --: | --: |
| get | 3,000 (20%) | 2,000 (1%) | 1.50 | 4.00 | 2.00 | **0.50 worse** |
| set | 1.00 | 2.00 | **0.50 worse** | 1.00 | n/a | n/a |
`);
  });

  test('gives unlike metrics a row each', () => {
    const scenarios = [scenario('a', { rate: [[1]], cpu: [[2]] }), scenario('b', { cpu: [[3]] })];
    expect(renderMarkdown(reportOf({ All: scenarios }, ['ours']))).toContain(`
| scenario | metric | ours |
| --- | --- | --: |
| a | rate, 1/s ↑ | 1.00 |
|  | cpu, s ↓ | 2.00 |
| b | cpu, s ↓ | 3.00 |
`);
  });
});

describe('the HTML report', () => {
  const html = renderHtml(report);

  test('has the conditions, summaries and losses, and refers to nothing outside', () => {
    expect(html).toContain('<p>On a box</p>\n<p>Today</p>');
    expect(html).toContain('About parse');
    expect(html).toContain('<td class="loss">0.50<small>worse</small></td>');
    expect(html).not.toMatch(/<script|<link|src=|@import|href="[^#]|url\([^#]/);
  });

  test('charts ratios, and figures where there is no ratio', () => {
    expect(captions(html)).toEqual([
      'rate: ours against peer',
      'cpu: ours against peer',
      'cpu, s',
      'rate: resp against other',
    ]);
    expect(texts(html).filter((text) => /^\d\.\d\d×/.test(text))).toEqual([
      '1.50×',
      '0.50× (worse)',
      '0.50× (worse)',
      '4.00×',
    ]);
  });

  test('draws points as a curve, on a log scale across decades, and names its losses', () => {
    const page = renderHtml(
      reportOf({
        Sizes: [
          scenario('large', { rate: [[1], [2]] }, at(16_384)),
          scenario('small', { rate: [[900], [800]] }, at(32)),
        ],
      }),
    );
    expect(captions(page)).toEqual(['By size: rate, 1/s']);
    expect(page).toContain('Log scale. ours is worse than peer at 16Ki.');
    expect(texts(page)).toEqual(expect.arrayContaining(['32', '16Ki', 'size (log scale)', 'peer']));
  });
});

describe('the overview', () => {
  const overview = (name, metric) =>
    renderOverview(report, [{ scenarios: [name], metric, label: 'L' }]);

  test.each([
    ['get', 'rate', '1.50×', 1],
    ['set', 'rate', '0.50× (worse)', -1],
    ['get', 'cpu', '0.50× (worse)', -1],
  ])('%s %s is %s', (name, metric, text, direction) => {
    const svg = overview(name, metric);
    expect(texts(svg)).toContain(text);
    const [, width] = /<path d="M[\d. ]+l(-?[\d.]+) 0[^>]*ecmeta_series_index="0"/.exec(svg);
    expect(Math.sign(width)).toBe(direction);
  });

  test.each(['set', 'unknown'])('keeps the row of %s, which has no comparison', (name) => {
    expect(texts(overview(name, 'cpu'))).toEqual(expect.arrayContaining(['L', 'not compared']));
  });
});

test('text from outside stays text in every output', () => {
  const text = '<x a="&">|\x1b';
  const more = { metrics: { [text]: { unit: text, better: 'lower' } } };
  const curve = (value) => ({ ...more, point: { curve: text, axis: text, at: value } });
  const scenarios = [
    scenario(text, { [text]: [[1], [2]] }, more),
    scenario(`${text}0`, { [text]: [[1], [0]] }, more),
    scenario(`${text}1`, { [text]: [[1], [2]] }, curve(1)),
    scenario(`${text}2`, { [text]: [[1], [2]] }, curve(2)),
  ];
  const marked = reportOf({ [text]: scenarios }, [`${text}a`, `${text}b`], text);
  const svg = renderOverview(marked, [{ scenarios: [text], metric: text, label: text }]);
  for (const markup of [renderHtml(marked), svg]) {
    expect(markup).toContain('&lt;x a=&quot;&amp;&quot;&gt;');
    for (const raw of ['<x', '"&"', '\x1b']) expect(markup).not.toContain(raw);
  }
  expect(renderMarkdown(marked)).toContain('### \\<x a="\\&"\\>\\| \n');
  expect(renderMarkdown(marked)).not.toMatch(/(?<!\\)<x/);
  expect(formatTable(marked) + renderMarkdown(marked)).not.toContain('\x1b');
});

test('missing, zero and negative figures give no NaN in any output', () => {
  const samples = fc.array(fc.constantFrom(-5, 0, 0.001, 1, 5, 2e6), { maxLength: 3 });
  const runs = fc.record({ cpu: fc.tuple(samples, samples) });
  fc.assert(
    fc.property(runs, runs, runs, (bar, first, second) => {
      const odd = reportOf({
        All: [scenario('a', bar), scenario('b', first, at(0)), scenario('c', second, at(100))],
      });
      const svg = renderOverview(odd, [{ scenarios: ['a'], metric: 'cpu', label: 'A' }]);
      const outputs = [formatTable(odd), renderMarkdown(odd), renderHtml(odd), svg];
      for (const output of outputs) expect(output).not.toMatch(/NaN|Infinity|undefined/);
    }),
    { numRuns: 40 },
  );
});
