// `index.cjs`: what `index.ts` declares, from the bundle and its bytecode.
import { runInThisContext } from 'node:vm';
import type { Cluster, ClusterOptions, Server, ServerOptions } from '@tiny-redis/server';
import type { Core } from '@tiny-redis/server/internal';
import { loadBundle, type Bundle, type Loaded } from './code-cache.ts';

function load(): Loaded {
  // A bundler's `module` has no file. Under Jest, only `require` runs code among the test's globals.
  const isFile = typeof module === 'object' && Boolean(module.filename);
  const loaded = isFile && runInThisContext('Object') === Object && loadBundle(module, 'library');
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- A bundler follows this.
  return loaded || { bundle: require('./server.cjs') as Bundle };
}

const { bundle, cache } = load();

export const { ReplyError } = bundle;

/** The second parameter of both functions is for `testing/worker.ts`, and no part of the API. */
interface Internal {
  readonly unref: boolean;
}

async function open<Options, Handle>(
  start: (options: Options, onEnd?: (core: Core) => void, unref?: boolean) => Promise<Handle>,
  options: Options,
  internal: Internal | undefined,
): Promise<Handle> {
  const handle = await start(
    options,
    // A test runner may kill its workers, so the process's exit would be too late.
    cache && (({ commands }) => cache.learn(commands.used)),
    internal?.unref,
  );
  // Nobody closes such a server.
  if (internal?.unref) cache?.learn([]);
  return handle;
}

export function createServer(options: ServerOptions = {}, internal?: Internal): Promise<Server> {
  return open(bundle.openServer, options, internal);
}

export function createCluster(options: ClusterOptions = {}, internal?: Internal): Promise<Cluster> {
  return open(bundle.openCluster, options, internal);
}
