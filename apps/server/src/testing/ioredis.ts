// `ioredis.cjs`: the user's own ioredis, joined to embedded servers.
import { mockCluster } from './mock-cluster.ts';
import { Connector, type ClientState } from './mock-connector.ts';
import { commandsOf } from './mock-data.ts';

type Word = string | number | bigint | boolean | Uint8Array;

/** A string, list, set, sorted set or hash. */
type Value =
  | Word
  | readonly Word[]
  | ReadonlySet<Word>
  | ReadonlyMap<Word, number | { score: number | string; value?: Word }>
  | Readonly<Record<string, Word>>;

type RedisClass = new () => { options: object };

type OptionsOf<Real extends RedisClass> = InstanceType<Real>['options'] & {
  /** Keys to store, as in ioredis-mock. */
  data?: Readonly<Record<string, Value>>;
};

type Mocked<Real extends RedisClass> = Real &
  (new (
    ...args:
      | [options: OptionsOf<Real>]
      | [portOrUrl: number | string, options: OptionsOf<Real>]
      | [port: number, host: string, options: OptionsOf<Real>]
  ) => InstanceType<Real>);

interface Options {
  data?: unknown;
  db?: number;
  keyPrefix?: string;
  lazyConnect?: boolean;
}

interface Client extends ClientState {
  readonly options: Options;
  readonly connector: Connector;
  connect(): Promise<void>;
  duplicate(override?: object): Client;
}

type ClientClass = new (...args: unknown[]) => Client;

const FORCED = {
  Connector,
  // Until the connector knows its client.
  lazyConnect: true,
  // The first commands wait there for the server to start.
  enableOfflineQueue: true,
  maintNotifications: 'disabled',
};

const isOptions = (arg: unknown): arg is Options => typeof arg === 'object' && arg !== null;

/** ioredis takes a port, a host or URL and options in any order, and the first value of each wins. */
function withForcedOptions(args: unknown[]): unknown[] {
  const given = args.slice(0, 3).filter((arg) => arg !== undefined && arg !== null);
  if (!given.some(isOptions)) given.splice(2, 1, {});
  return given.map((arg) => (isOptions(arg) ? { ...arg, ...FORCED } : arg));
}

/** The class, from itself or from its module as any loader gives that. */
function classOf(given: unknown): ClientClass {
  const exported = given as { default?: unknown; Redis?: unknown } | undefined;
  const found = typeof given === 'function' ? given : (exported?.default ?? exported?.Redis);
  const methods = (found as { prototype?: Record<string, unknown> } | undefined)?.prototype;
  if (typeof methods?.sendCommand === 'function' && typeof methods.monitor === 'function') {
    if (!('nodes' in methods)) return found as ClientClass;
  }
  throw new TypeError(
    "mockIoredis takes ioredis or its class Redis, such as jest.requireActual('ioredis')",
  );
}

/**
 * A subclass of ioredis whose clients reach an embedded server, one for each host and port. It
 * carries the module's exports, so it can stand for the module too.
 */
export function mockIoredis<Real extends RedisClass>(ioredis: { Redis: Real }): Mocked<Real>;
export function mockIoredis<Real extends RedisClass>(ioredis: Real): Mocked<Real>;
export function mockIoredis(ioredis: unknown): RedisClass;
export function mockIoredis(ioredis: unknown): RedisClass {
  const Real = classOf(ioredis);

  class Redis extends Real {
    static createClient(...args: unknown[]): Redis {
      return new Redis(...args);
    }

    constructor(...args: unknown[]) {
      super(...withForcedOptions(args));
      const { connector, options } = this;
      const { data, db = 0, keyPrefix } = options;
      connector.client = this;
      // So that a duplicate does not store it again.
      delete options.data;
      if (data !== undefined) {
        connector.stored = connector.standIn.store(db, commandsOf(data, keyPrefix ?? ''));
        connector.stored.catch(() => {});
      }
      options.lazyConnect = args.find(isOptions)?.lazyConnect ?? false;
      if (!options.lazyConnect) this.connect().catch(() => {});
    }

    override duplicate(override?: object): Redis {
      return new Redis({ ...this.options, ...override });
    }
  }

  const Cluster = mockCluster((Real as { Cluster?: unknown }).Cluster);
  // Loaders take a module's names from its own, enumerable properties.
  const exports = { ...Real, default: Redis, Redis, Cluster };
  for (const [name, value] of Object.entries(exports)) {
    const property = { value, enumerable: true, writable: true, configurable: true };
    Object.defineProperty(Redis, name, property);
  }
  return Redis;
}
