import { setTimeout as sleep } from 'node:timers/promises';
import { fractions, zipf } from '../generator/draws.ts';
import type { Command, Connection } from '../load/connection.ts';
import { defineScenario, type Fixture, type Scenario } from '../scenario.ts';

const MEGABYTE = 1024 * 1024;
const BATCH = 200;
const SEED = 1;
const WRITTEN_BYTES = 250 * MEGABYTE;
const SHIFTING_SIZES = [100, 3000, 300, 20_000, 700, 8000, 180, 50_000, 1500, 450];

const ZIPF_KEYS = 100_000;
const ZIPF_VALUE = 'v'.repeat(1000);
const ZIPF_READS = 240_000;
/** Recency is kept in seconds, so both servers must get the load at one pace. */
const READS_PER_SECOND = 20_000;

function limited(megabytes: number, policy: string): Fixture {
  const flags = ['--maxmemory', `${megabytes}mb`, '--maxmemory-policy', policy];
  return { name: `a limit of ${megabytes} MB under ${policy}`, flags };
}

/** `sizeAt` gives a value's length from the share of the load that has been sent. */
function boundedMemory(
  name: string,
  sizes: string,
  policy: string,
  sizeAt: (progress: number, fraction: number) => number,
): Scenario {
  const fixture = limited(32, policy);
  return defineScenario({
    name: `maxmemory-${name}`,
    summary: `250 MB of new keys ${sizes}, with ${fixture.name}`,
    fixture,
    slow: true,
    metrics: { 'peak resident growth': { unit: 'MB', better: 'lower' } },
    async measure({ server }) {
      const growth = server.startMemoryGauge();
      const fraction = fractions(SEED);
      let peak = 0;
      for (let written = 0, key = 0; written < WRITTEN_BYTES;) {
        const batch: Command[] = [];
        for (const end = written + MEGABYTE; batch.length < BATCH && written < end;) {
          const size = sizeAt(written / WRITTEN_BYTES, fraction());
          batch.push(['SET', `key:${key++}`, 'v'.repeat(size)]);
          written += size;
        }
        await server.connection.pipeline(batch);
        peak = Math.max(peak, growth() ?? NaN);
      }
      return { 'peak resident growth': Number.isNaN(peak) ? undefined : peak / 1e6 };
    },
  });
}

/** Reads as a cache's user does, storing what it misses. Returns the number of hits. */
async function readThrough(connection: Connection, keys: readonly string[]): Promise<number> {
  const lengths = await connection.pipeline(keys.map((key) => ['STRLEN', key]));
  const missed = keys.filter((_, index) => lengths[index] === 0);
  await connection.pipeline(missed.map((key) => ['SET', key, ZIPF_VALUE]));
  return keys.length - missed.length;
}

function hitRate(order: 'lru' | 'lfu'): Scenario {
  const fixture = limited(16, `allkeys-${order}`);
  return defineScenario({
    name: `hit-rate-${order}`,
    summary: `A cache of ${ZIPF_KEYS} keys read by Zipf's law, with ${fixture.name}`,
    fixture,
    slow: true,
    metrics: { 'hit rate': { unit: '%', better: 'higher' } },
    async measure({ server }) {
      const rank = zipf(ZIPF_KEYS, SEED);
      const nextKey = (): string => `key:${rank()}`;
      const started = performance.now();
      let hits = 0;
      for (let read = 0; read < ZIPF_READS; read += BATCH) {
        const early = started + (read * 1000) / READS_PER_SECOND - performance.now();
        if (early > 0) await sleep(early);
        const found = await readThrough(server.connection, Array.from({ length: BATCH }, nextKey));
        // The first half fills the cache.
        if (read >= ZIPF_READS / 2) hits += found;
      }
      return { 'hit rate': (100 * hits) / (ZIPF_READS / 2) };
    },
  });
}

export const eviction: readonly Scenario[] = [
  boundedMemory('mixed', 'of 16 bytes to 64 KB', 'allkeys-lru', (_, fraction) =>
    Math.floor(2 ** (4 + 12 * fraction)),
  ),
  // Random eviction leaves a few keys of each former size in every page.
  boundedMemory(
    'shifting',
    'whose size changes ten times',
    'allkeys-random',
    (progress) =>
      SHIFTING_SIZES[Math.floor(progress * SHIFTING_SIZES.length) % SHIFTING_SIZES.length],
  ),
  hitRate('lru'),
  hitRate('lfu'),
];
