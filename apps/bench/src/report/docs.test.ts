import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseOptions } from '../options.ts';
import { sections as allSections } from '../scenarios/index.ts';
import { renderDocs } from './docs.ts';
import { HEADLINES } from './headlines.ts';
import { collectResults } from './results.ts';

const page = readFileSync(new URL('../../../../docs/performance.md', import.meta.url), 'utf8');

/** A run with these arguments, in which we are twice as good as the first peer and four times the second. */
function runOf(argv, servers) {
  const { sections } = parseOptions(argv, allSections);
  const samples = sections
    .flatMap(({ scenarios }) => scenarios)
    .flatMap(({ name, metrics, contenders = servers }) =>
      Object.entries(metrics).flatMap(([metric, { better }]) =>
        contenders.map((subject, index) => {
          const value = 8 * 2 ** (better === 'higher' ? -index : index);
          return { scenario: name, metric, subject, value };
        }),
      ),
    );
  const versions = Object.fromEntries(servers.map((name) => [name, '1.2.3']));
  const conditions = { machine: 'a <box>', node: '20', versions, runs: 1, rounds: 3, notes: [] };
  return { conditions, results: collectResults(sections, servers, samples) };
}

test.each([
  [[], '| 8.00 |'],
  [['Valkey'], '| 2.00 |'],
  [['Redis', 'Valkey'], '| 2.00 | 4.00 |'],
])('a default run beside %j fills every headline', (peers, ending) => {
  const run = runOf([], ['tiny-redis', ...peers]);
  const files = renderDocs(page, [run]);
  const lines = files['performance.md'].split('\n');
  for (const { label } of HEADLINES) {
    const row = lines.find((line) => line.startsWith(`| ${label} |`));
    expect(row.slice(-ending.length), label).toBe(ending);
  }
  for (const name of ['performance.md', 'performance-tables.md']) {
    for (const peer of peers) expect(files[name]).toContain(`${peer} 1.2.3`);
    expect(files[name]).toContain('a \\<box\\>');
  }
  for (const { scenario } of run.results) {
    expect(files['performance-tables.md']).toContain(`| ${scenario} |`);
  }
  expect(files['performance-tables.md']).not.toContain('worse');
  expect(files['performance.svg'].includes('not compared')).toBe(peers.length === 0);
  expect(renderDocs(files['performance.md'], [run])['performance.md']).toBe(
    files['performance.md'],
  );
});

test('the prose stays, a headline that was not run keeps its row, and a later run adds tables', () => {
  const runs = [runOf(['pipeline-16'], ['ours', 'peer']), runOf(['soak'], ['ours'])];
  const files = renderDocs('A\n<!-- figures -->\nstale\n<!-- end of figures -->\nB', runs);
  expect(files['performance.md']).toMatch(/^A\n<!-- figures -->\n\n\| case .*-->\nB$/s);
  expect(files['performance.md']).toContain('| BullMQ jobs | not run | n/a | n/a | n/a |');
  expect(files['performance.md']).not.toMatch(/stale|soak/);
  expect(files['performance-tables.md']).toMatch(/## A separate run.*\| soak \|/s);
});

test('what cannot make the page is refused', () => {
  expect(() => renderDocs(page, [])).toThrow('report.json');
  expect(() => renderDocs('', [runOf([], ['ours'])])).toThrow('no place');
  expect(() => renderDocs(page, [runOf(['soak'], ['ours'])])).toThrow('none of the headline');
});
