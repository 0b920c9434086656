import { encodeCommand } from '@tiny-redis/resp';
import { Subscriber } from '../load/subscriber.ts';
import { defineScenario, type Session } from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';
import { startCpuCost } from './cpu-cost.ts';
import { VALUE_BYTES } from './strings.ts';
import type { Speed } from './throughput.ts';

const SUBSCRIBERS = 100;
const MESSAGES = 8000;
const PIPELINE = 16;
const CHANNEL = 'news';

async function publishAll({ connection }: ServerProcess, messages: string[]): Promise<void> {
  for (let first = 0; first < messages.length; first += PIPELINE) {
    const batch = messages.slice(first, first + PIPELINE);
    const counts = await connection.pipeline(batch.map((text) => ['PUBLISH', CHANNEL, text]));
    if (counts.some((count) => count !== SUBSCRIBERS)) {
      throw new Error(`PUBLISH did not reach ${SUBSCRIBERS} subscribers.`);
    }
  }
}

async function measure({ server }: Session): Promise<Speed> {
  const messages = Array.from({ length: MESSAGES }, (_, i) => `${i}`.padStart(VALUE_BYTES, '0'));
  // In RESP2 a message has the form of a command: an array of strings.
  const bytes = Buffer.concat(messages.map((text) => encodeCommand(['message', CHANNEL, text])));
  const subscribers = Array.from({ length: SUBSCRIBERS }, () => new Subscriber(server.port));
  const deliver = (): Promise<unknown> =>
    Promise.all([...subscribers.map((each) => each.receive(bytes)), publishAll(server, messages)]);
  try {
    await Promise.all(subscribers.map((each) => each.subscribe(CHANNEL)));
    const start = performance.now();
    const cpuCost = startCpuCost(server, MESSAGES);
    await deliver();
    const elapsed = (performance.now() - start) / 1000;
    const cpu = cpuCost();
    return {
      throughput: (MESSAGES * SUBSCRIBERS) / elapsed,
      'server CPU': cpu,
    };
  } finally {
    for (const subscriber of subscribers) subscriber.close();
  }
}

export const publish = defineScenario({
  name: `publish-${SUBSCRIBERS}-subscribers`,
  summary: `PUBLISH from one client, ${PIPELINE} at a time, to ${SUBSCRIBERS} subscribers`,
  fixture: { name: 'a server for messages' },
  slow: true,
  metrics: {
    throughput: { unit: 'deliveries/s', better: 'higher' },
    'server CPU': { unit: 'µs/publish', better: 'lower' },
  },
  repeatable: true,
  warmUp: async (session) => void (await measure(session)),
  measure,
});
