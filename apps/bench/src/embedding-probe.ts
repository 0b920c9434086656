// A program of its own, so that embedded servers are measured in a process that holds nothing else:
//   node --expose-gc embedding-probe.mjs <module> <probe> <count>
import { setTimeout as sleep } from 'node:timers/promises';
import { Connection } from './load/connection.ts';
import { openDescriptors } from './servers/proc.ts';

interface Server {
  readonly port: number;
  close(): Promise<void>;
}

interface Library {
  readonly createServer: () => Promise<Server>;
  readonly createCluster: (options: object) => Promise<{ nodes: Server[]; close(): Promise<void> }>;
}

interface Usage {
  readonly resident: number;
  /** Live objects and their buffers. */
  readonly heap: number;
  readonly descriptors: number | undefined;
}

export interface Findings {
  /** The milliseconds of each start and close after the first. */
  start: number[];
  /** The milliseconds until each cluster is formed, the first too. */
  cluster: number[];
  idle: Usage;
  cycles: Usage;
}

const SETTLE_MS = 500;

const [module, probe, countText] = process.argv.slice(2);
const count = Number(countText);
const { createServer, createCluster } = (await import(module)) as Library;

async function settledUsage(): Promise<Usage> {
  // Buffers are freed, and pages given back, some time after a collection.
  for (let round = 0; round < 2; round++) {
    gc!();
    await sleep(SETTLE_MS);
  }
  const { rss, heapUsed, external } = process.memoryUsage();
  return { resident: rss, heap: heapUsed + external, descriptors: openDescriptors(process.pid) };
}

async function growthFrom(work: () => Promise<void>): Promise<Usage> {
  const before = await settledUsage();
  await work();
  const after = await settledUsage();
  return {
    resident: after.resident - before.resident,
    heap: after.heap - before.heap,
    descriptors: after.descriptors && before.descriptors && after.descriptors - before.descriptors,
  };
}

async function use({ port }: Server): Promise<void> {
  const connection = new Connection(port);
  await connection.expect(['INCR', 'visits'], 1);
  connection.close();
}

async function expectFormed({ port }: Server): Promise<void> {
  const connection = new Connection(port);
  const [info] = (await connection.pipeline([['CLUSTER', 'INFO']])) as string[];
  connection.close();
  if (!/state:ok.*known_nodes:6/s.test(info)) throw new Error(`No cluster was formed:\n${info}`);
}

async function cycle(times: number): Promise<void> {
  for (let i = 0; i < times; i++) {
    const server = await createServer();
    await use(server);
    await server.close();
  }
}

const probes: { [Name in keyof Findings]: () => Promise<Findings[Name]> } = {
  async start() {
    await cycle(1);
    const times: number[] = [];
    while (times.length < count) {
      const started = performance.now();
      await (await createServer()).close();
      times.push(performance.now() - started);
    }
    return times;
  },
  async cluster() {
    const times: number[] = [];
    while (times.length < count) {
      const started = performance.now();
      const cluster = await createCluster({ primaries: 3, replicas: 1 });
      times.push(performance.now() - started);
      for (const node of cluster.nodes) await expectFormed(node);
      await cluster.close();
    }
    return times;
  },
  async idle() {
    const servers: Server[] = [];
    const growth = await growthFrom(async () => {
      while (servers.length < count) servers.push(await createServer());
    });
    for (const server of servers) await use(server);
    await Promise.all(servers.map((server) => server.close()));
    return growth;
  },
  async cycles() {
    await cycle(count / 4);
    return growthFrom(() => cycle(count));
  },
};

console.log(JSON.stringify(await probes[probe as keyof Findings]()));
