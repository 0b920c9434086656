import { expect, onTestFinished } from 'vitest';
import { connectClient } from '../client.ts';
import type { Dice } from '../differential/dice.ts';
import { generateEpisode } from '../differential/episode.ts';
import { FAMILIES } from '../differential/generators/index.ts';
import { inFunctions, inScripts } from '../differential/generators/scripts.ts';
import { inTransactions } from '../differential/generators/transactions.ts';
import { eventually } from '../eventually.ts';
import { play, store } from '../persistence/contents.ts';
import { noise, times } from '../persistence/sample-data.ts';
import type { Running } from '../persistence/server-process.ts';
import { infoOf } from './servers.ts';

/** Writes to a primary. It calls `disturb` wherever a link may be cut. */
export type Workload = (primary: Running, d: Dice, disturb: () => Promise<void>) => Promise<void>;

/** Each episode has a database of its own, beyond those that requests name. */
const FIRST_EPISODE_DATABASE = 32;
export const DATABASES = 64;

/** A flush would wipe out the evidence of the episodes before. */
const keepsEvidence = (request) => !request.some((word) => /^FLUSH(ALL|DB)$/i.test(word));

/** When all of its writes overflow, BITFIELD still grows the string, and Redis tells no replica. */
const isReplicated = (request) => !request.some((word) => /^FAIL$/i.test(word));

function randomRequests(wrap?): Workload {
  return async ({ client }, d, disturb) => {
    for (const [i, families] of [FAMILIES, ...FAMILIES.map((family) => [family])].entries()) {
      const { requests } = generateEpisode(String(d.fraction()), families, wrap, d.release);
      await disturb();
      await client.send(['SELECT', FIRST_EPISODE_DATABASE + i]);
      await play(client, [...requests.filter(keepsEvidence).filter(isReplicated), 'DISCARD']);
    }
  };
}

const WAITS_AND_WAKERS = [
  ['BLPOP wait:a 0', 'RPUSH wait:a 1 2 3'],
  ['BLMOVE wait:b wait:c LEFT RIGHT 0', 'RPUSH wait:b 1 2'],
  ['BRPOPLPUSH wait:d wait:c 0', `EVAL "redis.call('RPUSH', KEYS[1], 4, 5)" 1 wait:d`],
  ['BLMPOP 0 1 wait:e RIGHT COUNT 2', 'RPUSH wait:e 1 2 3'],
  ['BZPOPMIN wait:f 0', 'ZADD wait:f 1 a 2 b'],
  ['BZMPOP 0 1 wait:g MAX COUNT 2', 'ZADD wait:g 1 a 2 b 3 c'],
  ['XREADGROUP GROUP readers one BLOCK 0 STREAMS wait:h >', 'XADD wait:h * n 1'],
];

const blockedClients: Workload = async (primary, d, disturb) => {
  await store(primary.client, ['SELECT 20', 'FLUSHDB', 'XGROUP CREATE wait:h readers $ MKSTREAM']);
  const waiter = await connectClient(primary.port);
  onTestFinished(() => waiter.close());
  await waiter.send('SELECT 20');
  for (const [wait, wake] of WAITS_AND_WAKERS) {
    await disturb();
    waiter.write(wait);
    await eventually(async () => (await infoOf(primary)).blocked_clients === '1');
    await store(primary.client, d.chance(0.5) ? [wake] : ['MULTI', wake, 'INCR woken', 'EXEC']);
    expect((await waiter.read()).type).toMatch(/^(array|bulk)$/);
  }
};

/** Counters that expire between their increments, so a replica that used its own clock would drift. */
const expiry: Workload = async (primary, d, disturb) => {
  const { client } = primary;
  const key = () => `brief:${d.between(0, 200)}`;
  const write = () =>
    d.oneOf(
      ['SET', key(), 1, 'PX', d.between(1, 10)],
      ['PEXPIRE', key(), d.between(1, 10)],
      ['INCR', key()],
      ['SET', key(), 5, 'NX'],
      ['PERSIST', key()],
    );
  await client.send('SELECT 21');
  for (let i = 0; i < 10; i++) {
    await disturb();
    await store(client, times(200, write));
  }
  await eventually(async () => /,expires=0,/.test((await infoOf(primary)).db21));
  expect(Number((await infoOf(primary)).expired_keys)).toBeGreaterThan(0);
};

const eviction: Workload = async (primary, d, disturb) => {
  const { client } = primary;
  const value = noise(4000);
  const fill = () => times(50, () => ['SET', `cached:${d.fraction()}`, value, 'EX', 100_000]);
  const evicted = async () => Number((await infoOf(primary)).evicted_keys);
  await store(client, ['SELECT 22', ...fill(), ...fill()]);
  const enough = (await evicted()) + 100;
  const { used_memory, mem_not_counted_for_evict } = await infoOf(primary);
  const limit = used_memory - (mem_not_counted_for_evict ?? 0);
  await client.send(`CONFIG SET maxmemory-policy volatile-random maxmemory ${limit}`);
  await eventually(async () => {
    await disturb();
    await play(client, fill());
    return (await evicted()) >= enough;
  });
  await client.send('CONFIG SET maxmemory 0');
};

export const WORKLOADS: Record<string, Workload> = {
  requests: randomRequests(),
  transactions: randomRequests(inTransactions),
  scripts: randomRequests(inScripts),
  functions: randomRequests(inFunctions),
  'blocked clients': blockedClients,
  expiry,
  eviction,
};
