// `run-thread.cjs`: the program of the thread that `run/server-thread.ts` starts.
import { parentPort, workerData } from 'node:worker_threads';
import type { Server } from '@tiny-redis/server';
import { createCluster, createServer } from './library.ts';
import type { Report, Request } from './run/server-thread.ts';

function report(what: Report): void {
  parentPort!.postMessage(what);
}

function fail({ message, key, cause }: Error & { key?: string }): void {
  const code = (cause as NodeJS.ErrnoException | undefined)?.code;
  report({ kind: 'failed', message, key, cause: { code } });
}

function variablesOf({ urlWithPassword, host, port, http }: Server): Record<string, string> {
  return {
    REDIS_URL: urlWithPassword,
    REDIS_HOST: host,
    REDIS_PORT: String(port),
    ...(http && {
      UPSTASH_REDIS_REST_URL: http.url,
      UPSTASH_REDIS_REST_TOKEN: http.token,
      KV_URL: urlWithPassword,
      KV_REST_API_URL: http.url,
      KV_REST_API_TOKEN: http.token,
      KV_REST_API_READ_ONLY_TOKEN: http.token,
    }),
  };
}

function variablesOfAll(nodes: readonly Server[]): Record<string, string> {
  return {
    ...variablesOf(nodes[0]),
    REDIS_CLUSTER_URLS: nodes.map(({ urlWithPassword }) => urlWithPassword).join(),
    REDIS_CLUSTER_NODES: nodes.map(({ url }) => url.slice('redis://'.length)).join(),
  };
}

async function serve({ options, shape, logs }: Request): Promise<void> {
  const log = logs ? (line: string): void => report({ kind: 'log', line }) : undefined;
  const server = await (shape
    ? createCluster({ ...options, ...shape, log })
    : createServer({ ...options, log }));
  const variables = 'nodes' in server ? variablesOfAll(server.nodes) : variablesOf(server);
  await new Promise((resolve) => {
    parentPort!.on('message', resolve);
    report({ kind: 'ready', variables });
  });
  report({ kind: 'closing' });
  await server.close();
  report({ kind: 'closed' });
}

serve(workerData as Request).catch(fail);
