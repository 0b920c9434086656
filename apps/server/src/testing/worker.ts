// `worker.cjs`: what a test runner's worker keeps from one test file to the next.
import { createServer as createListener, type AddressInfo } from 'node:net';
import type { Cluster, Server } from '@tiny-redis/server';
import type * as Library from '../library.ts';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- The build puts it beside this.
const { createCluster, createServer } = require('./index.cjs') as typeof Library;

const HOST = '127.0.0.1';

/** A server that does not keep the process alive, so that nobody has to close it. */
export async function startServer(port = 0): Promise<Server> {
  // Jest's --detectOpenHandles would report an addon opened on a test's stack, referenced or not.
  await Promise.resolve();
  return createServer({ bind: [HOST], port }, { unref: true });
}

/** The same for a cluster. */
export async function startCluster(): Promise<Cluster> {
  await Promise.resolve();
  return createCluster({ bind: [HOST] }, { unref: true });
}

function publish(env: NodeJS.ProcessEnv, port: number): void {
  Object.assign(env, {
    REDIS_URL: `redis://${HOST}:${port}`,
    REDIS_HOST: HOST,
    REDIS_PORT: String(port),
  });
}

/**
 * The presets' server. It outlives each file: a hook that closed it would run before some of the
 * file's own, and where files share modules, a client keeps the address that it was first given.
 */
class Preset {
  server: Server | undefined = undefined;
  starting: Promise<Server> | undefined = undefined;
  resets = true;

  private port = 0;
  private runningTests = 0;

  get inTest(): boolean {
    return this.runningTests > 0;
  }

  isAt(host: unknown, port: unknown): boolean {
    return host === HOST && port === this.port;
  }

  /** Gives a file a clean server. With `atOnce`, `env` is filled before this returns. */
  beginFile(env: NodeJS.ProcessEnv, { atOnce }: { atOnce: boolean }): Promise<void> {
    this.resets = true;
    try {
      this.server?.reset();
    } catch {
      // An earlier file has closed it.
      this.server = this.starting = undefined;
    }
    this.starting ??= this.start(atOnce);
    if (atOnce) publish(env, this.port);
    return this.starting.then(({ port }) => publish(env, port));
  }

  /** Tests that run side by side share the data, so only the first of them resets it. */
  beginTest(): void {
    if (this.runningTests++ === 0 && this.resets) this.server?.reset();
  }

  endTest(): void {
    this.runningTests = Math.max(0, this.runningTests - 1);
  }

  private async start(atOnce: boolean): Promise<Server> {
    this.server = await (atOnce ? this.startOnKnownPort() : startServer());
    this.port = this.server.port;
    return this.server;
  }

  private async startOnKnownPort(): Promise<Server> {
    // Only a listener with no host binds at once. It is gone before Node could accept anything.
    const placeholder = createListener().listen({ port: 0, exclusive: true });
    this.port = (placeholder.address() as AddressInfo).port;
    await Promise.resolve();
    placeholder.close();
    return startServer(this.port).catch(() => startServer());
  }
}

export const preset: Preset = new Preset();

let sandbox: object | undefined;
let leftovers: (() => void)[] = [];

/** Jest never says that a file is over, but the next one comes with other globals. */
export function afterFile(globals: object, cleanUp: () => void): void {
  if (globals !== sandbox) {
    for (const leftover of leftovers) leftover();
    sandbox = globals;
    leftovers = [];
  }
  leftovers.push(cleanUp);
}
