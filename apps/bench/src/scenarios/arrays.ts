import { ANY, ANY_INTEGER, array, bulk, Exchange, SAME, SHORT } from '../generator/exchange.ts';
import type { Fixture, Scenario } from '../scenario.ts';
import { commandTest, expectSum, NAMES, type CommandTest } from './command-test.ts';
import { memory } from './memory.ts';
import { stored } from './stored.ts';
import { store, VALUE_BYTES } from './strings.ts';

const commands = ['ARSET'];
const fixture: Fixture = { name: 'a server for arrays', commands };

/** The leading 1 keeps every index at one length. */
const INDEX = `1${SHORT}`;
const VALUE = `v${SAME}`.padEnd(VALUE_BYTES, 'x');
const LINE = 'x'.repeat(VALUE_BYTES);
const RANGE = 100;
const READINGS = 1000;

const set = new Exchange(['ARSET', 'slots', INDEX, VALUE], ANY_INTEGER);
const insert = new Exchange(['ARINSERT', 'log', LINE], ANY_INTEGER);
const lines = array(...Array<string>(RANGE).fill(bulk(LINE)));
const onLines = {
  on: 'an array of 1,000 strings',
  fill: (server) => store(server, insert, 1000),
} satisfies Partial<CommandTest>;

const tests: readonly CommandTest[] = [
  { name: 'arset', on: '100,000 indexes', exchange: set, requests: 144_000 },
  {
    name: 'arget',
    on: 'an array of 100,000 strings',
    exchange: new Exchange(['ARGET', 'slots', INDEX], bulk(VALUE)),
    requests: 144_000,
    fill: (server) => store(server, set, NAMES),
  },
  {
    name: 'arinsert',
    exchange: insert,
    requests: 144_000,
    check: (_, outcome) => expectSum(outcome, (outcome.requests * (outcome.requests - 1)) / 2),
  },
  {
    name: 'arring',
    on: 'a ring of 1,000',
    exchange: new Exchange(['ARRING', 'ring', '1000', LINE], ANY_INTEGER),
    requests: 144_000,
    check: (_, outcome) => expectSum(outcome, (outcome.requests * 999) / 2),
  },
  {
    ...onLines,
    name: `argetrange-${RANGE}`,
    exchange: new Exchange(['ARGETRANGE', 'log', '0', `${RANGE - 1}`], lines),
    requests: 18_000,
  },
  {
    ...onLines,
    name: `arlastitems-${RANGE}`,
    exchange: new Exchange(['ARLASTITEMS', 'log', `${RANGE}`], lines),
    requests: 18_000,
  },
  {
    ...onLines,
    name: 'argrep',
    exchange: new Exchange(['ARGREP', 'log', '-', '+', 'MATCH', 'error'], array()),
    requests: 2400,
  },
  {
    name: 'arop-sum',
    on: 'an array of 1,000 integers',
    exchange: new Exchange(['AROP', 'readings', '0', `${READINGS - 1}`, 'SUM'], `$9\r\n${ANY}\r\n`),
    requests: 48_000,
    fill: (server) =>
      store(server, new Exchange(['ARINSERT', 'readings', INDEX], ANY_INTEGER), READINGS),
    check: (_, outcome) =>
      expectSum(outcome, outcome.requests * READINGS * (100_000 + (READINGS - 1) / 2)),
  },
];

function run(length: number, element: (offset: number) => string): string[] {
  return Array.from({ length }, (_, offset) => element(offset));
}

const strings = stored(
  'an array of a million strings of 32 bytes',
  100_000,
  (i) => ['ARINSERT', 'log', ...run(10, (n) => `${i * 10 + n}`.padStart(VALUE_BYTES, 'x'))],
  ['ARCOUNT', 'log'],
  1_000_000,
);

const numbers = stored(
  'an array of five million numbers',
  500_000,
  (i) => ['ARINSERT', 'readings', ...run(10, (n) => `${(i * 10 + n) % 9973}.5`)],
  ['ARCOUNT', 'readings'],
  5_000_000,
);

const rings = stored('200,000 rings of ten short elements', 200_000, (i) => [
  ...['ARRING', `recent:${i}`, '10', ...run(10, (n) => `page-${n}`)],
]);

export const arrays: readonly Scenario[] = [
  ...tests.map((test) => commandTest({ ...test, slow: true }, fixture, 16)),
  memory('array', { ...strings, commands }, true),
  memory('array-of-numbers', { ...numbers, commands }, true),
  memory('small-arrays', { ...rings, commands }, true),
];
