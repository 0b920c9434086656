import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { connectClient } from '../client.ts';
import { startOurServer } from '../our-server.ts';
import { findRealRedis, startRealRedis } from '../real-redis.ts';
import { plain } from '../reply.ts';
import { formatRequest, generateEpisode } from './episode.ts';
import { FAMILIES, type Request } from './generators/index.ts';
import { stepFor70 } from './redis-7.0.ts';
import { stepFor } from './steps.ts';

const SEED = process.env.SEED ?? '1';
const EPISODES = Number(process.env.EPISODES ?? 4);
const version = findRealRedis();
const release = version?.slice(0, 3);
const isOld = version?.startsWith('7.0.');

/** The events that each request causes, as `db event key`. */
async function eventsOf(port: number, requests: Request[]): Promise<string[][]> {
  const [writer, listener] = [await connectClient(port), await connectClient(port)];
  try {
    await writer.send('FLUSHALL');
    await writer.send(
      `CONFIG SET notify-keyspace-events EAnm${release >= '8.2' ? 'oc' : ''} hz 500`,
    );
    await listener.send('PSUBSCRIBE *');
    writer.write(...requests.flatMap((request) => [request, ['PUBLISH', 'next', '']]));
    const events: string[][] = [[]];
    while (events.length <= requests.length) {
      const [, , channel, key] = plain(await listener.read());
      if (channel === 'next') events.push([]);
      else events.at(-1).push(`${channel.replace(/^__keyevent@(\d+)__:/, '$1 ')} ${key}`);
    }
    return events;
  } finally {
    writer.close();
    listener.close();
  }
}

function comparable([name]: Request, events: string[]): string[] {
  if (!name.startsWith('SORT')) return events;
  // The weights of a set's members are looked up in the order of its table.
  const isMiss = (event: string) => event.includes(' keymiss ');
  return [...events.filter(isMiss).sort(), ...events.filter((event) => !isMiss(event))];
}

describe.skipIf(version === undefined)('random requests cause the notifications of Redis', () => {
  const servers = [];
  beforeAll(async () => {
    vi.stubEnv('LC_ALL', 'C');
    servers.push(await startOurServer({ 'redis-version': release }), await startRealRedis());
    // Keys must expire at the same request on both.
    for (const { port } of servers) {
      const client = await connectClient(port);
      await client.send('DEBUG SET-ACTIVE-EXPIRE 0');
      client.close();
    }
  });
  afterAll(() => Promise.all(servers.map((server) => server.stop())));

  test.for(FAMILIES)('$name', { timeout: 60_000 + EPISODES * 1000 }, async (family) => {
    const differences = new Map<string, string>();
    let heard = 0;
    for (let number = 0; number < EPISODES; number++) {
      const requests = generateEpisode(
        `${SEED} events ${family.name} ${number}`,
        [family],
        undefined,
        release,
      )
        .requests.map(isOld ? stepFor70 : stepFor)
        .flatMap(({ before, request, after }) => [...before, request, ...after]);
      const [ours, theirs] = await Promise.all(servers.map(({ port }) => eventsOf(port, requests)));
      requests.forEach((request, i) => {
        const [received, expected] = [ours[i], theirs[i]].map((events) =>
          JSON.stringify(comparable(request, events)),
        );
        heard += theirs[i].length;
        if (received === expected) return;
        const description = `${formatRequest(request)}: expected ${expected}, received ${received}`;
        differences.set(request[0], description);
      });
    }
    expect([...differences.values()].join('\n'), `SEED=${SEED}, Redis ${version}`).toBe('');
    expect(heard).toBeGreaterThan(0);
  });
});
