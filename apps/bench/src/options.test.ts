import { expect, test } from 'vitest';
import { parseOptions, usage } from './options.ts';
import { scenarios } from './scenarios/index.ts';

const chosen = (...argv) => parseOptions(argv, scenarios).scenarios.map(({ name }) => name);

test('by default every scenario runs three times, each under its own name', () => {
  expect(parseOptions([], scenarios)).toEqual({ scenarios, runs: 3, json: false, help: false });
  expect(new Set(chosen()).size).toBe(scenarios.length);
  for (const name of chosen()) expect(usage(scenarios)).toContain(name);
});

test('filters add up, in any case, and flags may follow a --', () => {
  expect(chosen('IDLE-C', 'memory-str')).toEqual(['memory-strings', 'idle-connections']);
  expect(parseOptions(['--', '--runs', '5', '--json'], scenarios)).toMatchObject({
    runs: 5,
    json: true,
  });
});

test.each([
  [['get', 'nope'], 'No scenario\'s name contains "nope"'],
  [['--runs', '0'], '--runs takes a number'],
  [['--runs=1.5'], '--runs takes a number'],
  [['--fast'], "Unknown option '--fast'"],
])('%j is refused', (argv, message) => {
  expect(() => parseOptions(argv, scenarios)).toThrow(message);
});
