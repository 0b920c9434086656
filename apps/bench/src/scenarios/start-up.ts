import { runNode } from '../probe-process.ts';
import { summarize } from '../report/results.ts';
import { defineScenario, type Fixture, type Session } from '../scenario.ts';
import { startServer } from '../servers/server-process.ts';
import { probe } from './embedded.ts';

const STARTS = 9;
const IDLE_SERVERS = 100;
const CYCLES = 10_000;

/** These scenarios start servers of their own. This one has brought the program into the page cache. */
const fixture: Fixture = { name: 'a first start' };

async function firstPongMs({ subject, pin }: Session): Promise<number> {
  const server = await startServer(pin(subject.command), [], { retryMs: 0 });
  await server.stop();
  return server.firstPongMs;
}

export const binaryStart = defineScenario({
  name: 'start-binary',
  summary: 'From starting the program to its first PONG, and that against `node -e 0`',
  fixture,
  metrics: {
    'first PONG': { unit: 'ms', better: 'lower' },
    'against node -e 0': { unit: 'times', better: 'lower' },
  },
  async measure(session) {
    const server: number[] = [];
    const node: number[] = [];
    while (server.length < STARTS) {
      server.push(await firstPongMs(session));
      const started = performance.now();
      await runNode(session.pin, ['-e', '0']);
      node.push(performance.now() - started);
    }
    const { median } = summarize(server);
    return { 'first PONG': median, 'against node -e 0': median / summarize(node).median };
  },
});

export const embeddedStart = defineScenario({
  name: 'embedded-start',
  summary: "A further embedded server started and closed, against a new Redis's first PONG",
  fixture,
  metrics: { 'a further server': { unit: 'ms', better: 'lower' } },
  async measure(session) {
    const times = (await probe(session, 'start', STARTS)) ?? [];
    while (times.length < STARTS) times.push(await firstPongMs(session));
    return { 'a further server': summarize(times).median };
  },
});

export const embeddedIdle = defineScenario({
  name: 'embedded-idle',
  summary: `The memory that ${IDLE_SERVERS} idle embedded servers add to a process`,
  fixture,
  slow: true,
  metrics: { 'resident growth': { unit: 'MB', better: 'lower' } },
  async measure(session) {
    const growth = await probe(session, 'idle', IDLE_SERVERS);
    return { 'resident growth': growth && growth.resident / 1e6 };
  },
});

export const embeddedCycles = defineScenario({
  name: 'embedded-cycles',
  summary: `What ${CYCLES.toLocaleString('en')} embedded servers leave behind, each used and closed`,
  fixture,
  endurance: true,
  metrics: {
    'resident growth': { unit: 'MB', better: 'lower' },
    'heap growth': { unit: 'MB', better: 'lower' },
    'left open': { unit: 'descriptors', better: 'lower' },
  },
  async measure(session) {
    const growth = await probe(session, 'cycles', CYCLES);
    return {
      'resident growth': growth && growth.resident / 1e6,
      'heap growth': growth && growth.heap / 1e6,
      'left open': growth?.descriptors,
    };
  },
});
