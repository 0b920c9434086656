import { afterAll, test } from 'vitest';
import { type Client, connectClient } from './client.ts';
import { OUR_VERSION, startOurServer } from './our-server.ts';
import {
  compareVersions,
  findPeer,
  findReference,
  REDIS_RELEASES,
  type PeerName,
  startPeer,
} from './real-redis.ts';
import { infoFields, type Protocol } from './reply.ts';
import { SharedServer } from './shared-server.ts';
import type { Directives, TestServer } from './test-server.ts';

export * from './error-replies.ts';
export * from './matchers.ts';
export { eventually } from './eventually.ts';
export { fieldsOf } from './reply.ts';
export { encodeCommand } from './request.ts';

export interface ScenarioOptions {
  /** Skips a real Redis older than this. */
  since?: string;
  /** Runs it on ours as each of these releases, and on each real one, in place of the newest. */
  releases?: string[];
  /** For what ours does differently on purpose, or real Redis lacks. */
  oursOnly?: boolean;
  /** Applied by CONFIG SET, or at start-up if the server is fresh. */
  config?: Directives;
  /**
   * Gives the scenario a server of its own. A shared server has its keys and configuration reset,
   * but not its statistics, and must be left running and open to a new client.
   */
  fresh?: boolean;
  /** Runs the scenario once in each of these protocols. The default is RESP2 alone. */
  protocols?: Protocol[];
}

/** The first connection's functions, and what else a scenario may need. */
export interface ScenarioContext extends Client {
  server: TestServer;
  isOurs: boolean;
  /** The protocol in which connections start. */
  protocol: Protocol;
  /** Opens another connection, which is closed when the scenario ends. */
  connect(protocol?: Protocol): Promise<Client>;
  /** The fields of INFO, read on the first connection. */
  info(...sections: string[]): Promise<Record<string, string>>;
  /** Picks the value for the newest listed version that the server has reached. */
  byVersion<T>(values: Record<string, T>): T;
}

type Body = (context: ScenarioContext) => Promise<void>;

const sharedServers = new Map<string, SharedServer>();

/** Ours and real Redis, as the given release or as the newest. */
function targetsOf(release?: string) {
  const suffix = release === undefined ? '' : ` (${release})`;
  const isPeer = REDIS_RELEASES.some((each) => each === release);
  const peer = isPeer ? findPeer(`redis-${release}` as PeerName) : findReference();
  const ours = {
    isOurs: true,
    version: release ?? OUR_VERSION,
    start: (config?: Directives) =>
      startOurServer({ ...(release && { 'redis-version': release }), ...config }),
  };
  const real = {
    isOurs: false,
    version: peer?.version,
    start: (config?: Directives) => startPeer(peer!, config),
  };
  return (isPeer || release === undefined ? [ours, real] : [ours]).map((target) => {
    const id = `${target.isOurs} ${release}`;
    if (!sharedServers.has(id)) sharedServers.set(id, new SharedServer(target.start));
    return { ...target, suffix, shared: sharedServers.get(id)! };
  });
}

/** Declares a test on ours, named "ours: …", and one on real Redis, named "redis: …". */
export function scenario(name: string, body: Body, options: ScenarioOptions = {}): void {
  const { since = '6.2', config = {}, protocols = [2], releases } = options;
  const targets = releases?.flatMap((release) => targetsOf(release)) ?? targetsOf();
  for (const { isOurs, version, start, shared, suffix } of targets) {
    if (options.oursOnly && !isOurs) continue;
    // Files share this module, and the next one starts with a new server.
    afterAll(() => shared.stop());
    const title = `${isOurs ? 'ours' : 'redis'}: ${name}${suffix}`;
    const skip = version === undefined || compareVersions(version, since) < 0;
    for (const protocol of protocols) {
      test(`${title}${protocol === 3 ? ' (RESP3)' : ''}`, { skip }, async () => {
        const run = (server: TestServer) => play(body, { server, isOurs, protocol }, version!);
        if (!options.fresh) return await shared.use(config, run);
        const server = await start(config);
        try {
          await run(server);
        } finally {
          await server.stop();
        }
      });
    }
  }
}

async function play(
  body: Body,
  setting: Pick<ScenarioContext, 'server' | 'isOurs' | 'protocol'>,
  version: string,
): Promise<void> {
  const clients: Client[] = [];
  async function connect(protocol = setting.protocol): Promise<Client> {
    const client = await connectClient(setting.server.port, protocol);
    clients.push(client);
    return client;
  }
  try {
    const first = await connect();
    await body({
      ...first,
      ...setting,
      connect,
      info: async (...sections) => infoFields(await first.send(['INFO', ...sections])),
      byVersion(values) {
        const reached = Object.keys(values).filter((each) => compareVersions(version, each) >= 0);
        if (reached.length === 0) throw new Error(`No value is given for version ${version}`);
        return values[reached.sort(compareVersions).at(-1)!];
      },
    });
  } finally {
    for (const client of clients) client.close();
  }
}
