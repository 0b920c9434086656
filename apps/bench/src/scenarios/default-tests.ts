import { scattered, type Draw } from '../generator/draws.ts';
import { ANY, ANY_INTEGER, array, bulk, Exchange, NEW, OK, SAME } from '../generator/exchange.ts';
import type { Outcome } from '../generator/generator.ts';
import type { Fixture, Scenario } from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';
import { commandTest, expectSum, NAMES, type CommandTest } from './command-test.ts';
import { KEY, store, VALUE_BYTES } from './strings.ts';
import { stringThroughput } from './throughput.ts';

const VALUE = 'x'.repeat(VALUE_BYTES);
const MEMBER = `element:${NEW}`;
const MSET_KEYS = 10;
const RANGED_ELEMENTS = 1000;

/** Each load empties it first. */
const scratch: Fixture = { name: 'a server for writes' };

const pushed = (name: string): Exchange => new Exchange([name, 'mylist', VALUE], ANY_INTEGER);
const addToSet = new Exchange(['SADD', 'myset', MEMBER], ANY_INTEGER);

function push(name: string): CommandTest {
  return {
    name,
    exchange: pushed(name.toUpperCase()),
    requests: 144_000,
    check: (_, outcome) => expectSum(outcome, (outcome.requests * (outcome.requests + 1)) / 2),
  };
}

/** Every reply counts the members that it added, so together they count the names drawn. */
function add(name: string, exchange: Exchange, requests: number): CommandTest {
  const check = (_: ServerProcess, outcome: Outcome, replay: Draw): void => {
    const drawn = new Uint8Array(NAMES);
    for (let i = 0; i < outcome.requests; i++) {
      // ZADD draws a score first.
      if (name === 'zadd') replay();
      drawn[replay()] = 1;
    }
    expectSum(
      outcome,
      drawn.reduce((sum, each) => sum + each, 0),
    );
  };
  return { name, exchange, requests, check };
}

/** `numbersPerReply` is how often a reply shows the number that its element was stored with. */
function pop(test: Omit<CommandTest, 'fill'>, filler: Exchange, numbersPerReply = 0): CommandTest {
  return {
    ...test,
    fill: (server, requests) => store(server, filler, requests, scattered()),
    async check({ connection }, outcome) {
      const stored = scattered();
      let sum = 0;
      for (let i = 0; i < outcome.requests; i++) sum += stored();
      expectSum(outcome, sum * numbersPerReply);
      await connection.expect(['DBSIZE'], 0);
    },
  };
}

function range(length: number): CommandTest {
  const elements = Array.from({ length }, () => bulk(VALUE));
  return {
    name: `lrange-${length}`,
    exchange: new Exchange(['LRANGE', 'mylist', '0', `${length - 1}`], array(...elements)),
    requests: 1_800_000 / length,
    fill: (server) => store(server, pushed('LPUSH'), RANGED_ELEMENTS),
  };
}

const incr: CommandTest = {
  name: 'incr',
  exchange: new Exchange(['INCR', `counter:${NEW}`], ANY_INTEGER),
  requests: 144_000,
  check(_, outcome, replay) {
    const counters = new Uint32Array(NAMES);
    let sum = 0;
    for (let i = 0; i < outcome.requests; i++) sum += ++counters[replay()];
    expectSum(outcome, sum);
  },
};

const tests: readonly CommandTest[] = [
  { name: 'ping-inline', exchange: new Exchange('PING', '+PONG\r\n'), requests: 144_000 },
  { name: 'ping-mbulk', exchange: new Exchange(['PING'], '+PONG\r\n'), requests: 144_000 },
  incr,
  push('lpush'),
  push('rpush'),
  ...['lpop', 'rpop'].map((name) => {
    const exchange = new Exchange([name.toUpperCase(), 'mylist'], bulk(VALUE));
    return pop({ name, exchange, requests: 144_000 }, pushed('LPUSH'));
  }),
  add('sadd', addToSet, 144_000),
  add('hset', new Exchange(['HSET', 'myhash', MEMBER, VALUE], ANY_INTEGER), 144_000),
  pop(
    {
      name: 'spop',
      exchange: new Exchange(['SPOP', 'myset'], bulk(`element:${ANY}`)),
      requests: 96_000,
    },
    addToSet,
    1,
  ),
  add('zadd', new Exchange(['ZADD', 'myzset', NEW, MEMBER], ANY_INTEGER), 100_000),
  pop(
    {
      name: 'zpopmin',
      exchange: new Exchange(['ZPOPMIN', 'myzset'], array(bulk(`element:${ANY}`), bulk(`1${ANY}`))),
      requests: 64_000,
    },
    // The leading 1 keeps every score, and so every reply, at one length.
    new Exchange(['ZADD', 'myzset', `1${NEW}`, `element:${SAME}`], ':1\r\n'),
    2,
  ),
  ...[100, 300, 500, 600].map(range),
  {
    name: 'mset',
    exchange: new Exchange(['MSET', ...Array<string[]>(MSET_KEYS).fill([KEY, VALUE]).flat()], OK),
    requests: 24_000,
  },
];

/** The requests that `redis-benchmark` 7.0 sends when it is given no `-t`. */
export function defaultTests(pipeline: number): Scenario[] {
  const others = tests.map((test) => commandTest(test, scratch, pipeline));
  const set = { ...stringThroughput('set', pipeline), slow: pipeline === 1 };
  return [stringThroughput('get', pipeline), set, ...others];
}
