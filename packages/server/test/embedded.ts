import { Redis } from 'ioredis';
import { onTestFinished } from 'vitest';
import { createCluster, createServer } from '../src/index.ts';
import { connectClient } from './client.ts';
import { eventually } from './eventually.ts';

/** An embedded server, and ways to reach it. All close when the test ends. */
export async function embed(options = {}) {
  const server = await createServer(options);
  onTestFinished(server.close);
  return {
    ...server,
    async connect(protocol: 2 | 3 = 2) {
      const client = await connectClient(server.port, protocol);
      onTestFinished(client.close);
      return client;
    },
    ioredis(url = server.url, settings = {}) {
      const client = new Redis(url, { retryStrategy: () => 1, ...settings }).on('error', () => {});
      onTestFinished(() => client.disconnect());
      return client;
    },
    untilBlocked: (count = 1) =>
      eventually(() => server.call('INFO', 'clients').includes(`blocked_clients:${count}\r`)),
  };
}

/** An embedded cluster, which closes when the test ends. */
export async function embedCluster(options = {}) {
  const cluster = await createCluster(options);
  onTestFinished(cluster.close);
  return cluster;
}
