import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseOptions } from '../options.ts';
import { sections as allSections } from '../scenarios/index.ts';
import { renderDocs } from './docs.ts';
import { HEADLINES } from './headlines.ts';
import { collectResults } from './results.ts';

const page = readFileSync(new URL('../../../../docs/performance.md', import.meta.url), 'utf8');

/** A run with these arguments, in which we are twice as good as the first peer and four times the second. */
function runOf(argv, servers, otherNodes = []) {
  const { sections } = parseOptions(argv, allSections);
  const samples = sections
    .flatMap(({ scenarios }) => scenarios)
    .flatMap(({ name, metrics, contenders = servers }) =>
      Object.entries(metrics).flatMap(([metric, { better }]) =>
        contenders.map((subject, index) => {
          const value = 8 * 2 ** (better === 'higher' ? -index : index);
          return { scenario: name, metric, subject, run: 0, value };
        }),
      ),
    );
  const versions = Object.fromEntries(servers.map((name) => [name, '1.2.3']));
  const conditions = { machine: 'a <box>', node: '20', versions, runs: 1, rounds: 3, notes: [] };
  const subjects = servers.map((name, index) => ({
    name,
    role: index === 0 ? 'ours' : name.startsWith('Node') ? 'other node' : 'peer',
  }));
  return {
    conditions: { ...conditions, otherNodes },
    results: collectResults(sections, subjects, samples),
  };
}

test.each([
  [[], /^ 8.00 $/],
  [['Valkey'], /^ 2.00 $/],
  [['Redis', 'Valkey'], /^ 2.00 $/],
])('a default run beside %j fills every headline', (peers, ending) => {
  const run = runOf([], ['tiny-redis', ...peers]);
  const files = renderDocs(page, [run]);
  const lines = files['performance.md'].split('\n');
  for (const { label, scenarios } of HEADLINES) {
    const row = lines.find((line) =>
      line.startsWith(`| ${label}${scenarios.length > 1 ? ':' : ' |'}`),
    );
    expect(row.split('|').at(-2), label).toMatch(label.includes('timers') ? /^ 2.00 $/ : ending);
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
  expect(files['performance.md']).toContain('| BullMQ jobs, warm | not run | n/a | n/a | n/a |');
  expect(files['performance.md']).not.toMatch(/stale|soak/);
  expect(files['performance-tables.md']).toMatch(/## A separate run.*\| soak \|/s);
});

test('the default run, the rest and a run under other Nodes make one set of pages', () => {
  const servers = ['ours', 'Redis', 'Valkey'];
  const nodes = runOf(['--brief'], ['ours', 'Node 26', 'Redis'], ['26.1.0']);
  const files = renderDocs(page, [runOf([], servers), runOf(['--rest'], servers), nodes]);
  expect(files['performance.md']).toContain('| case | metric | Node 20 × | Node 26 × |');
  expect(files['performance.md']).toMatch(/\| GET, pipeline 16 \|[^|]+\| 4.00 \| 2.00 \|\n/);
  expect(files['performance.md']).not.toContain('not run');
  expect(files['performance.svg']).toContain('the better of Redis 1.2.3 and Valkey 1.2.3');
  for (const { scenario } of runOf(['--full'], servers).results) {
    expect(files['performance-tables.md']).toContain(`| ${scenario} |`);
  }
});

test('every default test is a headline, or one of those whose worst is', () => {
  const shown = HEADLINES.flatMap(({ scenarios }) => scenarios);
  for (const { name } of allSections[0].scenarios) expect(shown).toContain(name);
  const run = runOf([], ['ours', 'peer']);
  const { figures } = run.results.find(({ scenario }) => scenario === 'spop-pipeline-16');
  figures.peer.median = 16;
  expect(renderDocs(page, [run])['performance.md']).toMatch(/test: spop-pipeline-16 .*0\.50 worse/);
});

test('where the peers lack the commands, the headline is our own worst figure', () => {
  const run = runOf([], ['ours', 'peer']);
  const fields = run.results.filter(({ scenario }) => scenario.startsWith('json-field-get'));
  for (const { scenario, figures } of fields) {
    delete figures.peer;
    if (scenario.endsWith('long')) figures.ours.median = 9;
  }
  expect(renderDocs(page, [run])['performance.md']).toContain(
    '1 KB: json-field-get-long | relative CPU, times ↓ | 9.00 | n/a | n/a |',
  );
});

test('what cannot make the page is refused', () => {
  expect(() => renderDocs(page, [])).toThrow('report.json');
  expect(() => renderDocs('', [runOf([], ['ours'])])).toThrow('no place');
  expect(() => renderDocs(page, [runOf(['soak'], ['ours'])])).toThrow('none of the headline');
});
