import type { Socket } from 'node:net';
import type { Cluster, Server } from '@tiny-redis/server';
import type { Command } from './mock-data.ts';
import { worker } from './outside.ts';

/** The options by which ioredis would find a server. */
export interface Address {
  host?: string;
  port?: number;
  path?: string;
  sentinels?: unknown;
  name?: string;
}

/** The server that stands in for one address. */
export class StandIn {
  readonly sockets: Set<Socket> = new Set();
  readonly started: Promise<Server>;
  abandoned = false;

  constructor(
    starting: Promise<Server>,
    private server?: Server,
  ) {
    this.started = starting.then((started) => (this.server = started));
    // A client hears of a failure when it connects.
    this.started.catch(() => {});
  }

  /** At once if it can, so that a client which is already connected finds the data next. */
  async store(db: number, commands: readonly Command[]): Promise<void> {
    const server = this.server ?? (await this.started);
    server.call('SELECT', db);
    try {
      for (const command of commands) server.call(...command);
    } finally {
      server.call('SELECT', 0);
    }
  }

  /** Its clients are not told, or they would try to reconnect for ever. */
  abandon(): void {
    this.abandoned = true;
    for (const socket of this.sockets) socket.removeAllListeners('close').destroy();
  }
}

const standIns = new Map<string, StandIn>();
const clusters = new Map<string, Promise<Cluster>>();
const own: Promise<Server | Cluster>[] = [];

worker.afterFile(globalThis, () => {
  for (const standIn of standIns.values()) standIn.abandon();
  for (const starting of own) starting.then((server) => server.close()).catch(() => {});
});

function open({ host, port }: Address): StandIn {
  const { preset } = worker;
  if (preset.starting && preset.isAt(host, port))
    return new StandIn(preset.starting, preset.server);
  const starting = worker.startServer().then((server) => {
    // As in ioredis-mock, fake timers expire keys.
    server.clock.follow(() => Date.now());
    return server;
  });
  own.push(starting);
  return new StandIn(starting);
}

function nameOf({ host, port, path, sentinels, name }: Address): string {
  if (sentinels) return `primary ${name}`;
  return path ? `path ${path}` : `${String(host).toLowerCase()}:${port}`;
}

export function standInFor(address: Address): StandIn {
  const name = nameOf(address);
  const standIn = standIns.get(name) ?? open(address);
  standIns.set(name, standIn);
  return standIn;
}

function openCluster(): Promise<Cluster> {
  const starting = worker.startCluster().then((cluster) => {
    cluster.clock.follow(() => Date.now());
    // Clients learn these addresses from the cluster, and then ask for them like any others.
    for (const node of cluster.nodes) {
      standIns.set(nameOf(node), new StandIn(Promise.resolve(node), node));
    }
    return cluster;
  });
  starting.catch(() => {});
  own.push(starting);
  return starting;
}

/** Clients that have a startup node in common get the same cluster. */
export function clusterFor(addresses: readonly Address[]): Promise<Cluster> {
  const names = addresses.map(nameOf);
  const cluster = names.map((name) => clusters.get(name)).find(Boolean) ?? openCluster();
  for (const name of names) if (!clusters.has(name)) clusters.set(name, cluster);
  return cluster;
}
