import { expect, onTestFinished } from 'vitest';
import { freePort } from '../../../../apps/server/test/running-binary.ts';
import { redis } from '../../src/internal.ts';
import { type Client, connectClient } from '../client.ts';
import { eventually } from '../eventually.ts';
import { toSetting } from '../our-server.ts';
import { findPeer, type PeerName } from '../peers.ts';
import { OURS, type Program, spawnServer } from '../persistence/server-process.ts';
import { infoFields } from '../reply.ts';
import { temporaryDirectory } from '../temporary-files.ts';
import type { Directives } from '../test-server.ts';

export { OURS };

export const HOST = '127.0.0.1';
export const PATIENCE_MS = 30_000;
/** Ours from source, in the test's own process. `OURS` is the built binary. */
export const IN_PROCESS: Program = [];

const START_ATTEMPTS = 5;
const DEFAULTS = {
  'cluster-enabled': 'yes',
  // No stall of the machine may pass for a failure. A test of failures sets its own.
  'cluster-node-timeout': 60_000,
  'repl-diskless-sync-delay': 0,
  'enable-debug-command': 'yes',
  bind: HOST,
  save: '',
  hz: 10,
};

export interface TestNode {
  readonly id: string;
  readonly port: number;
  readonly busPort: number;
  readonly dir: string;
  readonly client: Client;
  log(): string;
  /** Ends it without a last save: `kill -9`, for a process. */
  kill(): Promise<void>;
  /** Starts it again on its files, after `kill`: on the same ports, unless another has taken them. */
  restart(directives?: Directives): Promise<TestNode>;
}

/** A peer's program, or undefined if it may be done without. */
export function peerProgram(name: PeerName): Program | undefined {
  const peer = findPeer(name);
  return peer && [peer.server];
}

async function startInProcess(dir: string, directives: Directives) {
  const pairs = Object.entries({ dir, ...directives }).filter(([, value]) => value !== undefined);
  const config = redis.configure(
    Object.fromEntries(pairs.map((pair) => toSetting(redis.schema, pair))),
  );
  const lines = [];
  const server = await redis.start({ config, log: (line) => lines.push(line) });
  onTestFinished(() => server.close());
  return { log: () => lines.join('\n'), kill: () => server.close() };
}

async function startProcess(program: Program, dir: string, directives: Directives) {
  const { log, kill, isRunning, ended } = await spawnServer(program, dir, directives);
  const isReady = () => log().includes('Ready to accept connections');
  await eventually(() => isReady() || !isRunning(), PATIENCE_MS);
  if (isReady()) return { log, kill };
  await ended;
  throw new Error(`${program.join(' ')} did not start:\n${log()}`);
}

/** Starts a node that knows no other, and connects to it. It ends with the test. */
export async function startNode(
  program: Program = IN_PROCESS,
  directives: Directives = {},
  dir = temporaryDirectory(),
  ports?: readonly [port: number, busPort: number],
): Promise<TestNode> {
  for (let attempt = 1; ; attempt++, ports = undefined) {
    const [port, busPort] = ports ?? [await freePort(), await freePort()];
    const all = { ...DEFAULTS, port, 'cluster-port': busPort, ...directives };
    let running;
    try {
      running = await (program === IN_PROCESS
        ? startInProcess(dir, all)
        : startProcess(program, dir, all));
    } catch (failure) {
      // Another test may take a port between our finding it and the node binding it.
      if (attempt < START_ATTEMPTS && /already in use/i.test(String(failure))) continue;
      throw failure;
    }
    const client = await connectClient(port);
    onTestFinished(() => client.close());
    const restart = (changes: Directives = {}) =>
      startNode(program, { ...directives, ...changes }, dir, [port, busPort]);
    const id = await client.send('CLUSTER MYID');
    return { ...running, id, port, busPort, dir, client, restart };
  }
}

export async function clusterInfo({ client }: Pick<TestNode, 'client'>) {
  return infoFields(await client.send('CLUSTER INFO'));
}

/** A node's CLUSTER NODES, by id. */
export async function viewOf({ client }: Pick<TestNode, 'client'>) {
  const lines = (await client.send('CLUSTER NODES')).trim().split('\n');
  return Object.fromEntries(
    lines.map((line) => {
      const [id, address, flags, primary, , , epoch, link, ...slots] = line.split(' ');
      return [id, { address, flags: flags.split(','), primary, epoch: Number(epoch), link, slots }];
    }),
  );
}

/** Repeats a check until it passes. A failure shows the ends of the nodes' logs. */
export async function until(nodes: readonly TestNode[], check: () => unknown): Promise<void> {
  await eventually(check, PATIENCE_MS).catch((failure) => {
    const logs = nodes.map(({ id, log }) => `--- ${id}\n${log().slice(-1500)}`);
    throw new Error(`${failure.message}\n${logs.join('\n')}`, { cause: failure });
  });
}

/** Introduces each pair, and waits until each node knows all the others. */
export async function meet(nodes: readonly TestNode[]): Promise<void> {
  for (const [index, { client }] of nodes.entries()) {
    for (const { port, busPort } of nodes.slice(index + 1)) {
      await client.send(`CLUSTER MEET ${HOST} ${port} ${busPort}`);
    }
  }
  await until(nodes, async () => {
    for (const node of nodes) {
      const view = await viewOf(node);
      for (const { id } of nodes) expect(view[id]?.flags.join()).toMatch(/master|slave/);
      expect(Object.values(view).flatMap(({ flags }) => flags)).not.toContain('handshake');
    }
  });
}

/** Waits until all say that the cluster is up, and agree on each one's role and slots. */
export function settled(nodes: readonly TestNode[]): Promise<void> {
  return until(nodes, async () => {
    const pictures = [];
    for (const node of nodes) {
      expect((await clusterInfo(node)).cluster_state).toBe('ok');
      const view = await viewOf(node);
      // One that took slots while it still passed for failed would keep the cluster down.
      for (const { id } of nodes) expect(view[id].flags).not.toContain('fail');
      const owned = (id) => view[id].slots.filter((slot) => !slot.startsWith('['));
      pictures.push(nodes.map(({ id }) => [view[id].primary, owned(id)]));
    }
    for (const picture of pictures) expect(picture).toEqual(pictures[0]);
  });
}

/** Waits until a replica has applied all that its primary has done. */
export function inStep(replica: TestNode, primary: TestNode): Promise<void> {
  return until([replica, primary], async () => {
    const theirs = infoFields(await primary.client.send('INFO replication'));
    const ours = infoFields(await replica.client.send('INFO replication'));
    expect(ours).toMatchObject({ master_link_status: 'up', master_port: String(primary.port) });
    expect(Number(ours.master_repl_offset)).toBeGreaterThanOrEqual(+theirs.master_repl_offset);
  });
}

/** Shares the slots evenly among `primaries`, in order. Replica `i` follows primary `i`, in a ring. */
export async function formCluster(
  primaries: readonly TestNode[],
  replicas: readonly TestNode[] = [],
): Promise<void> {
  const nodes = [...primaries, ...replicas];
  const boundary = (index: number) => Math.round((index * 16384) / primaries.length);
  for (const [index, { client }] of nodes.entries()) {
    await client.send(`CLUSTER SET-CONFIG-EPOCH ${index + 1}`);
    if (index >= primaries.length) continue;
    await client.send(`CLUSTER ADDSLOTSRANGE ${boundary(index)} ${boundary(index + 1) - 1}`);
  }
  await meet(nodes);
  const pairs = replicas.map((replica, index) => [replica, primaries[index % primaries.length]]);
  for (const [replica, primary] of pairs) {
    await replica.client.send(`CLUSTER REPLICATE ${primary.id}`);
  }
  for (const [replica, primary] of pairs) await inStep(replica, primary);
  await settled(nodes);
}

/** Starts a node for each program, and forms a cluster of them. */
export async function startCluster(
  primaryPrograms: readonly Program[],
  replicaPrograms: readonly Program[] = [],
  directives: Directives = {},
) {
  const start = (programs) => Promise.all(programs.map((each) => startNode(each, directives)));
  const [primaries, replicas] = await Promise.all([start(primaryPrograms), start(replicaPrograms)]);
  await formCluster(primaries, replicas);
  return { primaries, replicas, nodes: [...primaries, ...replicas] };
}
