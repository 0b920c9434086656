import type { KeyFacts, KeyPage, PrefixCounts, Walk } from '@tiny-redis/http/internal';
import { HASH_LIMIT, NO_EXPIRY, sliceOver } from '@tiny-redis/keyspace/internal';
import { bufferOf, clip } from './bytes.ts';
import type { PageClient } from './clients.ts';

/** With each byte escaped, a name this long still fits in a URL. */
const NAME_BYTES = 2048;
const LONGEST_PART = 200;
/** Other clients are served between the steps, each of which is one SCAN. */
const FIRST_STEP_KEYS = 100;
const STEP_KEYS = 500;
const STEPS_PER_REQUEST = 100;
const ENOUGH_KEYS = 50;
const ENOUGH_PARTS = 2000;
const MEMORY_SAMPLES = 5;

/** Looked up directly, since five commands for each key of a list would swamp the statistics. */
export function factsOf(page: PageClient, name: Buffer): KeyFacts | 'denied' | undefined {
  const { db } = page.client;
  const key = sliceOver(name);
  if (!db.holds(key)) return undefined;
  if (!page.may('type', key)) return 'denied';
  const entry = db.find(key);
  const expiry = db.entries.expiryOf(entry);
  return {
    type: db.values.typeNameOf(entry),
    encoding: db.values.encodingOf(entry),
    size: db.values.sizeOf(entry),
    memory: db.values.memoryOf(entry, MEMORY_SAMPLES),
    ttl: expiry === NO_EXPIRY ? null : Math.max(0, Number(expiry) - db.now),
  };
}

/** Goes on until `take` says that it has enough, or for one request's share of steps. */
async function walk(
  { session }: PageClient,
  prefix: string,
  from: string,
  take: (names: Buffer[]) => boolean,
): Promise<Walk> {
  const pattern = bufferOf(`${prefix.replace(/[*?[\]\\]/g, '\\$&')}*`);
  let cursor = from || '0';
  for (let step = 1; ; step++) {
    const count = Math.min(step * FIRST_STEP_KEYS, STEP_KEYS);
    const reply = await session.call('SCAN', cursor, 'MATCH', pattern, 'COUNT', count);
    const [next, names] = reply as [Buffer, Buffer[]];
    const enough = take(names);
    cursor = String(next);
    if (cursor === '0') return { progress: 1 };
    // A cursor is a hash, and the walk goes in their order.
    if (enough || step === STEPS_PER_REQUEST) {
      return { next: cursor, progress: Number(cursor) / HASH_LIMIT };
    }
  }
}

export async function listKeys(page: PageClient, prefix: string, from: string): Promise<KeyPage> {
  const keys: KeyPage['keys'][number][] = [];
  const end = await walk(page, prefix, from, (names) => {
    for (const name of names) {
      const facts = factsOf(page, name);
      if (facts === undefined) continue;
      keys.push({ name: clip(name, NAME_BYTES), facts: facts === 'denied' ? undefined : facts });
    }
    return keys.length >= ENOUGH_KEYS;
  });
  return { ...end, keys };
}

export async function countPrefixes(
  page: PageClient,
  prefix: string,
  from: string,
): Promise<PrefixCounts> {
  const counts = new Map<string, number>();
  const end = await walk(page, prefix, from, (names) => {
    for (const name of names) {
      const rest = name.toString('latin1', prefix.length, prefix.length + LONGEST_PART);
      const part = rest.slice(0, rest.indexOf(':') + 1);
      if (part !== '') counts.set(part, (counts.get(part) ?? 0) + 1);
    }
    return counts.size >= ENOUGH_PARTS;
  });
  return { ...end, counts: [...counts] };
}
