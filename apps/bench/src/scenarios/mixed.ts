import { zipf } from '../generator/draws.ts';
import { ANY_INTEGER, Exchange, NEW, OK, SAME } from '../generator/exchange.ts';
import { mixedCommands } from '../load/mixed-commands.ts';
import type { Fixture, Scenario } from '../scenario.ts';
import { getAndSet, KEY_COUNT, millionStrings, VALUE_BYTES } from './strings.ts';
import { describeLoad, stringThroughput, throughput } from './throughput.ts';

const PIPELINE = 16;
const MIXED_ROUNDS = 1000;
const MIXED_NAMES = 20;

/** V8 compiles for what it has seen, so a server that has run only GET and SET is at its best. */
const fixture: Fixture = {
  name: 'a million strings, after commands of every type',
  async load(server) {
    await millionStrings.load?.(server);
    for (let round = 0; round < MIXED_ROUNDS; round++) {
      await server.connection.pipeline(mixedCommands(round % MIXED_NAMES, round));
    }
  },
};

const { get, set } = getAndSet(VALUE_BYTES);
const times = (count: number, exchange: Exchange): Exchange[] =>
  Array<Exchange>(count).fill(exchange);

const zipfMix = throughput(
  {
    name: 'mixed-zipf',
    summary: describeLoad(
      "60% GET, 15% SET and five other writes on keys by Zipf's law,",
      PIPELINE,
    ),
    fixture,
  },
  {
    exchanges: [
      ...times(12, get),
      ...times(3, set),
      new Exchange(['INCR', `views:${NEW}`], ANY_INTEGER),
      new Exchange(['SET', `session:${NEW}`, 'x'.repeat(200), 'EX', '600'], OK),
      new Exchange(['HSET', `user:${NEW}`, 'seen', `at-${SAME}`], ANY_INTEGER),
      new Exchange(['LPUSH', `feed:${NEW}`, `post-${SAME}`], ANY_INTEGER),
      new Exchange(['ZADD', 'ranking', NEW, `player:${NEW}`], ANY_INTEGER),
    ],
    numbers: (seed) => zipf(KEY_COUNT, seed),
    pipeline: PIPELINE,
    requests: 144_000,
  },
);

export const mixed: readonly Scenario[] = [
  stringThroughput('get', PIPELINE, { name: 'after-mix', fixture }),
  stringThroughput('set', PIPELINE, { name: 'after-mix', fixture }),
  zipfMix,
];
