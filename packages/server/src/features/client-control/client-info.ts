import type { Waits } from '../../commands/blocking/waits.ts';
import type { Parts } from './directives.ts';
import { footprint, inputBytes, type Registries } from './footprint.ts';
import type { Pause } from './pause.ts';

/** How many seconds the `client_recent_max_` fields look back. */
const RECENT_SECONDS = 8;

export type ClientInfoParts = Parts<'clients' | 'cron' | 'info' | 'stats'>;

/** INFO's account of what clients hold, and of those closed for holding too much. */
export function reportClients(
  { clients, cron, info, stats }: ClientInfoParts,
  sources: Registries & { readonly waits: Waits },
  pause: Pause,
): void {
  const peaks = [{ input: 0, output: 0 }];

  function sample(): void {
    const [peak] = peaks;
    for (const each of clients.withBuffers) peak.input = Math.max(peak.input, inputBytes(each));
    for (const { replyBuffers } of clients.backlogged) {
      peak.output = Math.max(peak.output, replyBuffers.bytes);
    }
  }

  cron.add({
    name: 'client peaks',
    periodMs: 1000,
    run() {
      peaks.unshift({ input: 0, output: 0 });
      peaks.splice(RECENT_SECONDS);
      sample();
    },
  });
  stats.onReset.add(() => Object.assign(clients.disconnections, { input: 0, output: 0 }));

  info.refine('Clients', () => {
    sample();
    const all = [...clients.connected.values()].map(({ client }) => client);
    return {
      pubsub_clients: all.filter(({ subscriptions }) => subscriptions > 0).length,
      watching_clients: all.filter((client) => sources.watches.countFor(client) > 0).length,
      total_watched_keys: sources.watches.size,
      cluster_connections: 0,
      client_recent_max_input_buffer: Math.max(...peaks.map(({ input }) => input)),
      client_recent_max_output_buffer: Math.max(...peaks.map(({ output }) => output)),
      blocked_clients: sources.waits.clients.length + pause.postponed.size,
    };
  });
  info.refine('Memory', () => {
    const fields = { mem_clients_slaves: 0, mem_clients_normal: 0 };
    for (const connection of clients.connected.values()) {
      const isReplica = connection.client.role === 'replica';
      const name = isReplica ? 'mem_clients_slaves' : 'mem_clients_normal';
      fields[name] += footprint(connection, sources);
    }
    let shared = 0;
    let unshared = 0;
    for (const { client, replyBuffers } of clients.backlogged) {
      if (client.role === 'replica') continue;
      shared += replyBuffers.borrowed;
      unshared += replyBuffers.bytes - replyBuffers.borrowed;
    }
    return { ...fields, mem_clients_normal_shared: shared, mem_clients_normal_unshared: unshared };
  });
  info.add('Stats', () => ({
    client_query_buffer_limit_disconnections: clients.disconnections.input,
    client_output_buffer_limit_disconnections: clients.disconnections.output,
  }));
}
