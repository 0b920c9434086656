import { setTimeout as sleep } from 'node:timers/promises';
import { runProgram } from '../probe-process.ts';
import { defineScenario, type Fixture, type Scenario, type Session } from '../scenario.ts';
import { CLUSTER_MODE, startServer, type ServerProcess } from '../servers/server-process.ts';
import { versionOf } from '../servers/subjects.ts';
import { probe } from './embedded.ts';
import { memoryPerKey } from './memory.ts';
import { KEY_COUNT, millionStrings } from './strings.ts';
import { stringThroughput } from './throughput.ts';

const NODES = 6;
const FORMING_LIMIT_MS = 60_000;
const POLL_MS = 5;

async function untilUp({ connection }: ServerProcess): Promise<void> {
  const deadline = performance.now() + FORMING_LIMIT_MS;
  while (performance.now() < deadline) {
    const [info] = await connection.pipeline([['CLUSTER', 'INFO']]);
    if ((info as string).includes('cluster_state:ok')) return;
    await sleep(POLL_MS);
  }
  throw new Error('The cluster did not come up.');
}

const emptyNode: Fixture = { name: 'a first node', flags: CLUSTER_MODE, peersMayRefuse: true };

const fullNode: Fixture = {
  ...emptyNode,
  name: 'a million strings in cluster mode',
  async prepare(server) {
    await server.connection.expect(['CLUSTER', 'ADDSLOTSRANGE', '0', '16383'], 'OK');
    await untilUp(server);
  },
  load: (server) => millionStrings.load!(server),
};

/** Undefined for a peer that has no client beside its server. */
async function formWithClient({ subject, pin }: Session): Promise<number | undefined> {
  const client = subject.command[0].replace(/server$/, 'cli');
  if (client === subject.command[0] || versionOf([client]) === undefined) return undefined;
  const started = performance.now();
  const starts = Array.from({ length: NODES }, () =>
    startServer(pin(subject.command), CLUSTER_MODE),
  );
  try {
    const nodes = await Promise.all(starts);
    const addresses = nodes.map(({ port }) => `127.0.0.1:${port}`);
    const options = ['--cluster-replicas', '1', '--cluster-yes'];
    await runProgram([client, '--cluster', 'create', ...addresses, ...options]);
    for (const node of nodes) await untilUp(node);
    return performance.now() - started;
  } finally {
    await Promise.allSettled(starts.map(async (start) => (await start).stop()));
  }
}

const forming = defineScenario({
  name: 'cluster-create',
  summary:
    'Three primaries with a replica each: `createCluster`, against `redis-cli --cluster create`',
  fixture: emptyNode,
  metrics: {
    'first cluster': { unit: 'ms', better: 'lower' },
    'a further cluster': { unit: 'ms', better: 'lower' },
  },
  async measure(session) {
    const times = (await probe(session, 'cluster', 2)) ?? [await formWithClient(session)];
    return { 'first cluster': times[0], 'a further cluster': times.at(-1) };
  },
});

const variant = { name: 'cluster', fixture: fullNode };

export const cluster: readonly Scenario[] = [
  stringThroughput('get', 16, variant),
  stringThroughput('set', 16, variant),
  memoryPerKey('memory-cluster', fullNode, KEY_COUNT),
  forming,
];
