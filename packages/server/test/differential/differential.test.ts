import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { connectClient } from '../client.ts';
import { startOurServer } from '../our-server.ts';
import { findRealRedis, startRealRedis } from '../real-redis.ts';
import { openSession } from '../session.ts';
import { dumpAll } from './dump.ts';
import { compareDumps, findDifference, generateEpisode, LIMITS, type Pair } from './episode.ts';
import { FAMILIES } from './generators/index.ts';
import { inFunctions, inScripts, luaValues } from './generators/scripts.ts';
import { inTransactions } from './generators/transactions.ts';
import { explain, shrink } from './shrink.ts';

const SEED = process.env.SEED ?? '1';
const EPISODES = Number(process.env.EPISODES ?? 16);
const version = findRealRedis();
const release = version?.slice(0, 3);

describe.skipIf(version === undefined)('random requests get the replies of Redis', () => {
  const servers = [];
  let pair: Pair;

  beforeAll(async () => {
    // Redis's SORT ALPHA follows the locale.
    vi.stubEnv('LC_ALL', 'C');
    const againstItself = process.env.SUBJECT === 'redis';
    servers.push(
      await (againstItself ? startRealRedis() : startOurServer({ 'redis-version': release })),
    );
    servers.push(await startRealRedis());
    pair = {
      subject: servers[0].port,
      reference: servers[1].port,
      release,
    };
  });
  afterAll(() => Promise.all(servers.map((server) => server.stop())));

  const themes = [
    ...FAMILIES.map((family) => [family.name, [family]]),
    ['all together', FAMILIES],
    ['transactions', FAMILIES, inTransactions],
    ['scripts', FAMILIES, inScripts],
    ['functions', FAMILIES, inFunctions],
    ['Lua values', FAMILIES, luaValues],
    [
      'scripts inside transactions',
      FAMILIES,
      (d, next) => inTransactions(d, () => d.oneOf(inScripts, inFunctions)(d, next).at(-1)),
    ],
  ];
  test.for(themes)('%s', { timeout: 60_000 + EPISODES * 1000 }, async ([name, families, wrap]) => {
    for (let number = 0; number < EPISODES; number++) {
      const episode = generateEpisode(`${SEED} ${name} ${number}`, families, wrap, release);
      const heading = `SEED=${SEED}, episode ${number + 1}, against Redis ${version}`;
      const difference = await findDifference(pair, episode).catch((cause) => {
        throw new Error(`${heading}: ${cause.message}`, { cause });
      });
      if (difference) expect.fail(`${heading}:\n${await explain(pair, episode, difference)}`);
    }
  });
});

test('a difference is found and shrunk, whether in a reply or only in the data', async ({
  onTestFinished,
}) => {
  const servers = [await startOurServer({ databases: 2 }), await startOurServer()];
  onTestFinished(() => Promise.all(servers.map((server) => server.stop())));
  const pair = { subject: servers[0].port, reference: servers[1].port, release: '8.8' };
  const noise = Array.from({ length: 20 }, (_, i) => ['SET', 'noise', String(i)]);
  const episode = {
    protocol: 2,
    limits: LIMITS[0],
    requests: [...noise, ['SELECT', '5'], ...noise],
  };
  const { requests } = await shrink(pair, episode, await findDifference(pair, episode));
  expect(requests).toEqual([['SELECT', '5']]);

  const client = await connectClient(pair.subject);
  onTestFinished(() => client.close());
  await findDifference(pair, {
    ...episode,
    requests: [
      ['SET', 'k', 'v'],
      ['SADD', 's', 'b', 'a'],
    ],
  });
  const dump = await dumpAll(client);
  expect(dump).toEqual({
    '0 k': { type: 'string', expiry: -1, value: 'v' },
    '0 s': { type: 'set', expiry: -1, value: ['a', 'b'] },
  });
  expect(compareDumps(dump, dump)).toBeUndefined();
  expect(compareDumps(dump, { '0 k': dump['0 k'] })).toMatch(/final data of 0 s/);
});

test('every command of the data groups has a generator', () => {
  const groups = [
    'generic',
    'string',
    'hash',
    'list',
    'set',
    'sorted-set',
    'stream',
    'bitmap',
    'hyperloglog',
    'geo',
  ];
  const generated = FAMILIES.flatMap(({ commands }) => Object.keys(commands));
  const missing = openSession()
    .core.commands.all.filter(
      ({ group, run, name }) => groups.includes(group) && run && !name.endsWith('|help'),
    )
    .map(({ name }) => name.toUpperCase().replace('|', ' '))
    .filter((name) => !generated.includes(name));
  // PFSELFTEST touches no data and is slow. Payloads differ in their bytes, and the rest need a
  // disk or a further server, so they are compared with Redis in tests of their own.
  const exempt = ['PFSELFTEST', 'DUMP', 'RESTORE', 'MIGRATE', 'WAIT', 'WAITAOF'];
  expect(missing.filter((name) => !exempt.includes(name))).toEqual([]);
});
