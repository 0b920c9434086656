import { expect, test } from 'vitest';
import { parseOptions, usage } from './options.ts';
import { sections } from './scenarios/index.ts';

const all = sections.flatMap(({ scenarios }) => scenarios.map(({ name }) => name));
const chosen = (...argv) =>
  parseOptions(argv, sections).sections.flatMap(({ scenarios }) =>
    scenarios.map(({ name }) => name),
  );

test('every scenario has a name of its own, which the help lists', () => {
  expect(new Set(all).size).toBe(all.length);
  for (const name of all) expect(usage(sections)).toContain(name);
});

test('--full adds the slow scenarios and more runs', () => {
  expect(parseOptions([], sections)).toMatchObject({ runs: 1 });
  expect(parseOptions(['--full'], sections)).toMatchObject({ runs: 3 });
  expect(chosen()).toContain('get-pipeline-16');
  expect(chosen()).not.toContain('keys-10m-get');
  expect(all.filter((name) => !chosen('--full').includes(name))).toEqual([
    'soak',
    'embedded-cycles',
  ]);
});

test('--rest is what --full adds', () => {
  expect([...chosen(), ...chosen('--rest')].sort()).toEqual(chosen('--full').sort());
});

test('filters add up, in any case, and flags may follow a --', () => {
  expect(chosen('IDLE-CONNECTIONS', 'memory-strings')).toEqual([
    'idle-connections',
    'memory-strings',
  ]);
  expect(parseOptions(['--', '--full', '--runs', '2', '--json'], sections)).toMatchObject({
    runs: 2,
    json: true,
  });
});

test('only its whole name selects a scenario that takes minutes', () => {
  expect(chosen('embedded')).toEqual(['embedded-idle', 'embedded-start']);
  expect(chosen('soak')).toEqual(['soak']);
});

test('--exact takes whole names', () => {
  expect(chosen('get-pipeline-1')).toContain('get-pipeline-16');
  expect(chosen('get-pipeline-1', '--exact')).toEqual(['get-pipeline-1']);
});

test('a peer is a path, with or without a name', () => {
  const argv = ['--peer', 'old=a/b.cjs', '--peer', './v=1/redis-server'];
  expect(parseOptions(argv, sections).peers).toEqual([
    { name: 'old', path: 'a/b.cjs' },
    { path: './v=1/redis-server' },
  ]);
});

test.each([
  [['get', '--rest'], 'another choice of scenarios'],
  [['--brief', '--full'], 'another choice of scenarios'],
  [['get', '--exact'], '"get" selects no scenario'],
  [['--peer', 'old='], '"old=" names no program'],
  [['--peer', 'redis-server', '--alone'], '--alone cannot go with --peer'],
  [['get', 'nope'], '"nope" selects no scenario'],
  [['--runs', '0'], '--runs takes a number'],
  [['--runs=1.5'], '--runs takes a number'],
  [['--fast'], "Unknown option '--fast'"],
])('%j is refused', (argv, message) => {
  expect(() => parseOptions(argv, sections)).toThrow(message);
});
