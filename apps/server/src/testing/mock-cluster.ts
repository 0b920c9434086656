import type { Cluster } from '@tiny-redis/server';
import { Connector, type ClientState } from './mock-connector.ts';
import { commandsOf } from './mock-data.ts';
import { clusterFor, type Address } from './mock-servers.ts';

type StartupNode = number | string | Address;

interface Options {
  keyPrefix?: string;
  lazyConnect?: boolean;
  redisOptions?: { data?: unknown };
}

interface NodeClient extends ClientState {
  readonly options: Address;
  connector: Connector;
}

/** The parts of ioredis's `Cluster` that are used here. Most of them are private to it. */
interface ClusterClient {
  readonly options: Options;
  readonly startupNodes: readonly StartupNode[];
  readonly connectionPool: { on(event: '+node', listener: (client: NodeClient) => void): void };
  /** It makes a client of its own, and passes on no `Connector`. */
  readonly subscriber: object;
  connect(): Promise<void>;
  duplicate(startupNodes?: readonly StartupNode[], override?: Options): ClusterClient;
  resolveStartupNodeHostnames(): Promise<Address[]>;
}

type ClusterClass = new (startupNodes: readonly StartupNode[], options?: Options) => ClusterClient;

/** The nodes have neither production's users nor its certificates. */
const OWN_CONNECTIONS: object = {
  Connector,
  username: undefined,
  password: undefined,
  tls: undefined,
};

function addressOf(node: StartupNode): Address {
  if (typeof node === 'object') return { host: node.host ?? '127.0.0.1', port: node.port ?? 6379 };
  if (/^\d+$/.test(String(node))) return addressOf({ port: Number(node) });
  const { hostname, port } = new URL(`redis://${String(node).replace(/^(rediss?:)?\/\//, '')}`);
  return addressOf({ host: hostname.replace(/^\[|\]$/g, ''), port: Number(port) || undefined });
}

function adopt(client: NodeClient): void {
  if (!(client.connector instanceof Connector)) client.connector = new Connector(client.options);
  client.connector.client = client;
}

function adoptSubscribers({ subscriber }: ClusterClient): void {
  let current: NodeClient | null = null;
  Object.defineProperty(subscriber, 'subscriber', {
    get: () => current,
    set(client: NodeClient | null) {
      current = client;
      if (client) adopt(client);
    },
  });
}

/** A subclass of ioredis's `Cluster` whose clients reach an embedded cluster of three primaries. */
export function mockCluster(real: unknown): ClusterClass {
  return class MockCluster extends (real as ClusterClass) {
    readonly #started: Promise<Cluster>;

    constructor(startupNodes: readonly StartupNode[], given: Options = {}) {
      if (!Array.isArray(startupNodes) || startupNodes.length === 0) {
        throw new TypeError('`startupNodes` should contain at least one node.');
      }
      // A duplicate does not store it again.
      const { data, ...redisOptions } = given.redisOptions ?? {};
      const forced = { lazyConnect: true, enableOfflineQueue: true, natMap: undefined };
      super(startupNodes, {
        ...given,
        ...forced,
        redisOptions: { ...redisOptions, ...OWN_CONNECTIONS },
      });
      const { options } = this;
      const commands = data === undefined ? [] : commandsOf(data, options.keyPrefix ?? '');
      this.#started = clusterFor(startupNodes.map(addressOf)).then((cluster) => {
        for (const command of commands) cluster.call(...command);
        return cluster;
      });
      // The client hears of a failure when it connects.
      this.#started.catch(() => {});
      this.connectionPool.on('+node', adopt);
      adoptSubscribers(this);
      options.lazyConnect = given.lazyConnect;
      if (!options.lazyConnect) this.connect().catch(() => {});
    }

    override duplicate(
      startupNodes: readonly StartupNode[] = [],
      override: Options = {},
    ): MockCluster {
      const { options } = this;
      const redisOptions = { ...options.redisOptions, ...override.redisOptions };
      const nodes = startupNodes.length > 0 ? startupNodes : this.startupNodes;
      return new MockCluster(nodes, { ...options, ...override, redisOptions });
    }

    /** In place of its look-ups. */
    override async resolveStartupNodeHostnames(): Promise<Address[]> {
      return (await this.#started).nodes.map(({ host, port }) => ({ host, port }));
    }
  };
}
