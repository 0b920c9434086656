import { fractions, zipf } from '../generator/draws.ts';
import { backgroundSave } from '../load/background-save.ts';
import { Connection, type Command } from '../load/connection.ts';
import { mixedCommands } from '../load/mixed-commands.ts';
import { summarize } from '../report/results.ts';
import { defineScenario } from '../scenario.ts';

const MINUTES = 20;
const MINUTE_MS = 60_000;
const CLIENTS = 8;
/** A client is replaced after this many rounds, so that connections come and go too. */
const ROUNDS_PER_CONNECTION = 500;
const NAMES = 200_000;
const CACHE_WRITES = 10;
const READING_MS = 1000;
const SAVE_EVERY_MS = 30_000;
const MEGABYTES = { unit: 'MB', better: 'lower' } as const;

/** Makes rounds of commands of every type, with cache entries of 16 bytes to 16 KB. Half expire. */
function rounds(): () => Command[] {
  const name = zipf(NAMES, 1);
  const fraction = fractions(2);
  let round = 0;
  const cached = (_: unknown, index: number): Command => [
    ...['SET', `cache:${round}:${index}`, 'v'.repeat(2 ** (4 + 10 * fraction()))],
    ...(index % 2 === 0 ? ['PX', `${Math.ceil(fraction() * 10_000)}`] : []),
  ];
  return () => [...mixedCommands(name(), ++round), ...Array.from({ length: CACHE_WRITES }, cached)];
}

async function keepSending(port: number, next: () => Command[], end: number): Promise<void> {
  while (performance.now() < end) {
    const connection = new Connection(port);
    try {
      for (let i = 0; i < ROUNDS_PER_CONNECTION; i++) await connection.pipeline(next());
    } finally {
      connection.close();
    }
  }
}

export const soak = defineScenario({
  name: 'soak',
  summary: `${MINUTES} minutes of mixed commands, expiry, eviction at 128 MB and snapshots`,
  fixture: {
    name: 'a cache of 128 MB',
    flags: ['--maxmemory', '128mb', '--maxmemory-policy', 'allkeys-lru'],
  },
  endurance: true,
  metrics: {
    'resident growth, minutes 5 to 10': MEGABYTES,
    'resident growth, minutes 10 to 15': MEGABYTES,
    'resident growth, minutes 15 to 20': MEGABYTES,
    commands: { unit: 'millions', better: 'higher' },
  },
  async measure({ server }) {
    const { connection, port } = server;
    const growth = server.startMemoryGauge();
    const start = performance.now();
    const end = start + MINUTES * MINUTE_MS;
    const quarters: number[][] = [[], [], [], [], []];
    const reader = setInterval(() => {
      const quarter = Math.floor((4 * (performance.now() - start)) / (end - start));
      quarters[Math.min(quarter, 4)].push((growth() ?? NaN) / 1e6);
    }, READING_MS);
    const next = rounds();
    try {
      for (let until = start + SAVE_EVERY_MS; until <= end; until += SAVE_EVERY_MS) {
        const clients = Array.from({ length: CLIENTS }, () => keepSending(port, next, until));
        await Promise.all([...clients, backgroundSave(connection)]);
      }
    } finally {
      clearInterval(reader);
    }

    const counted = async (field: string): Promise<number> =>
      Number(await connection.infoField('stats', field));
    if ((await counted('evicted_keys')) === 0 || (await counted('expired_keys')) === 0) {
      throw new Error('The load caused no eviction, or no expiry.');
    }
    const level = (quarter: number): number | undefined =>
      summarize(quarters[quarter]).median || undefined;
    return {
      'resident growth, minutes 5 to 10': level(1),
      'resident growth, minutes 10 to 15': level(2),
      'resident growth, minutes 15 to 20': level(3),
      commands: (await counted('total_commands_processed')) / 1e6,
    };
  },
});
