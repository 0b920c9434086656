import { setTimeout as sleep } from 'node:timers/promises';
import { counting } from '../generator/draws.ts';
import { ANY_INTEGER, array, bulk, Exchange, NEW, SAME } from '../generator/exchange.ts';
import type { Command, Connection } from '../load/connection.ts';
import { defineScenario, type Figures, type Fixture, type Scenario } from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';
import { commandTest, NAMES, type CommandTest } from './command-test.ts';
import { measureLatency, MILLISECONDS } from './latency.ts';
import { memory } from './memory.ts';
import { sendAll, stored } from './stored.ts';
import { store } from './strings.ts';

const MILLION = 1_000_000;
const commands = ['HSETEX', 'HGETEX', 'HEXPIRE'];
const fixture: Fixture = { name: 'a server for fields that expire', commands };

const FIELD = `field:${NEW}`;
const VALUE = `value:${SAME}`;
const CHANGED = array(':1\r\n');

const setInLarge = new Exchange(
  ['HSETEX', 'large', 'EX', '3600', 'FIELDS', '1', FIELD, VALUE],
  ':1\r\n',
);
const setInSmall = new Exchange(
  [
    ...['HSETEX', `session:${NEW}`, 'EX', '3600', 'FIELDS', '3'],
    ...['token', VALUE, 'cart', VALUE, 'theme', 'dark'],
  ],
  ':1\r\n',
);
const onLarge = {
  on: 'a hash of 100,000 fields',
  requests: 96_000,
  fill: (server) => store(server, setInLarge, NAMES),
} satisfies Partial<CommandTest>;

const tests: readonly CommandTest[] = [
  { ...onLarge, name: 'hsetex', exchange: setInLarge, fill: undefined },
  {
    ...onLarge,
    name: 'hgetex',
    exchange: new Exchange(
      ['HGETEX', 'large', 'EX', '7200', 'FIELDS', '1', FIELD],
      array(bulk(VALUE)),
    ),
  },
  {
    ...onLarge,
    name: 'hpexpireat',
    // The times are in no order, and in the year 2096.
    exchange: new Exchange(['HPEXPIREAT', 'large', `4${NEW}`, 'FIELDS', '1', FIELD], CHANGED),
  },
  {
    ...onLarge,
    name: 'httl',
    exchange: new Exchange(['HTTL', 'large', 'FIELDS', '1', FIELD], array(ANY_INTEGER)),
  },
  {
    name: 'hexpire',
    on: '100,000 hashes of three fields',
    exchange: new Exchange(['HEXPIRE', `session:${NEW}`, '7200', 'FIELDS', '1', 'cart'], CHANGED),
    requests: 96_000,
    fill: (server) => store(server, setInSmall, NAMES),
  },
];

const largeHash = stored(
  'a hash of a million fields that expire within an hour',
  MILLION,
  (i) => ['HSETEX', 'names', 'EX', `${600 + (i % 3000)}`, 'FIELDS', '1', `user:${i}`, `user-${i}`],
  ['HLEN', 'names'],
);

const smallHashes = stored('500,000 hashes of three fields that expire', 500_000, (i) => [
  ...['HSETEX', `user:${i}`, 'EX', '3600', 'FIELDS', '3', 'name', `user-${i}`],
  ...['email', `user-${i}@example.com`, 'visits', `${i % 1000}`],
]);

const FIELDS_AT_ONCE = 100;
const PING = new Exchange(['PING'], '+PONG\r\n');
const PINGS_PER_SECOND = 2000;
/** A server that paces itself takes longer than this to remove them all. */
const WATCH_MS = 3000;
/** The PINGs begin this long before the fields are due. */
const LEAD_MS = 100;
const POLL_MS = 20;

/** Stores fields that are all due at one time, which it gives, unless that came too soon. */
async function storeDueFields(connection: Connection, count: number): Promise<number | undefined> {
  const send = (head: Command, partsOf: (i: number) => string[]): Promise<void> =>
    sendAll(connection, count / FIELDS_AT_ONCE, 10, (batch) => {
      const command = [...head];
      for (let i = 0; i < FIELDS_AT_ONCE; i++) command.push(...partsOf(batch * FIELDS_AT_ONCE + i));
      return command;
    });
  // The time must lie past the end of the second pass, which is guessed from the first.
  for (const margin of [2, 6]) {
    await connection.expect(['FLUSHALL', 'SYNC'], 'OK');
    const start = Date.now();
    await send(['HSET', 'due'], (i) => [`user:${i}`, 'x']);
    const due = Date.now() + margin * (Date.now() - start) + LEAD_MS;
    await send(['HPEXPIREAT', 'due', `${due}`, 'FIELDS', `${FIELDS_AT_ONCE}`], (i) => [
      `user:${i}`,
    ]);
    if (Date.now() < due - LEAD_MS / 2) return due;
  }
  return undefined;
}

async function watchExpiry(server: ServerProcess, count: number): Promise<Figures> {
  const { connection } = server;
  const due = await storeDueFields(connection, count);
  if (due === undefined) return {};
  const stop = new AbortController();
  const load = { exchanges: [PING], draw: counting(), pipeline: 1, requests: Infinity };
  const watch = async (): Promise<number> => {
    // DBSIZE removes nothing, as a command on the hash might.
    do await sleep(POLL_MS);
    while (Date.now() < due + WATCH_MS && (await connection.integer(['DBSIZE'])) > 0);
    stop.abort();
    const left = await connection.integer(['HLEN', 'due']);
    return (1000 * (count - left)) / (Date.now() - due);
  };
  await sleep(Math.max(0, due - Date.now() - LEAD_MS));
  const [{ p99, longest }, removal] = await Promise.all([
    measureLatency(server, { ...load, signal: stop.signal }, PINGS_PER_SECOND),
    watch(),
  ]);
  return { p99, longest, removal };
}

const atOnce = defineScenario({
  name: 'fields-expire-at-once',
  summary: `PINGs while a million fields of a hash expire, for at most ${WATCH_MS / 1000} seconds`,
  fixture: { name: 'a server for a million due fields', commands },
  slow: true,
  metrics: {
    p99: MILLISECONDS,
    longest: MILLISECONDS,
    removal: { unit: 'fields/s', better: 'higher' },
  },
  async warmUp({ server }) {
    await store(server, PING, 50_000);
    await watchExpiry(server, MILLION / 20);
  },
  measure: ({ server }) => watchExpiry(server, MILLION),
});

export const fieldExpiry: readonly Scenario[] = [
  ...tests.map((test) => commandTest({ ...test, slow: true }, fixture, 16)),
  atOnce,
  memory('expiring-fields', { ...largeHash, commands }, true),
  memory('expiring-small-hashes', { ...smallHashes, commands }, true),
];
