import type { CoreParts } from '../../core/core.ts';
import type { Command } from '../../core/dispatch/command.ts';
import { Rate } from '../../core/stats.ts';

const SAMPLE_PERIOD_MS = 100;

function describeCalls({ calls, milliseconds, rejected, failed, slow }: Command): string {
  const usec = Math.round(milliseconds * 1000);
  const each = (calls === 0 ? 0 : usec / calls).toFixed(2);
  const slowCalls = slow
    ? `,slowlog_count=${slow.count},slowlog_time_ms_sum=${slow.totalMs.toFixed(2)},slowlog_time_ms_max=${slow.longestMs.toFixed(2)}`
    : '';
  return `calls=${calls},usec=${usec},usec_per_call=${each},rejected_calls=${rejected},failed_calls=${failed}${slowCalls}`;
}

/** INFO's account of clients, requests and keys. */
export function reportTraffic(
  parts: CoreParts<
    'info' | 'config' | 'clock' | 'keyspace' | 'clients' | 'commands' | 'cron' | 'stats' | 'release'
  >,
): void {
  const { info, config, clock, keyspace, clients, commands, cron, stats } = parts;
  let [operations, input, output] = [new Rate(), new Rate(), new Rate()];
  cron.add({
    name: 'rates',
    periodMs: SAMPLE_PERIOD_MS,
    run() {
      operations.sample(stats.commands, clock.elapsed);
      input.sample(stats.bytesIn, clock.elapsed);
      output.sample(stats.bytesOut, clock.elapsed);
    },
  });
  stats.onReset.add(() => {
    [operations, input, output] = [new Rate(), new Rate(), new Rate()];
    keyspace.stats.hits = keyspace.stats.misses = keyspace.stats.expired = 0;
    for (const command of commands.all) command.resetStats();
  });

  info.add('Clients', () => ({
    connected_clients: clients.connected.size,
    maxclients: config.values.maxclients,
  }));
  info.add('Stats', () => ({
    total_connections_received: stats.connections,
    total_commands_processed: stats.commands,
    instantaneous_ops_per_sec: Math.round(operations.perSecond),
    total_net_input_bytes: stats.bytesIn,
    total_net_output_bytes: stats.bytesOut,
    instantaneous_input_kbps: (input.perSecond / 1024).toFixed(2),
    instantaneous_output_kbps: (output.perSecond / 1024).toFixed(2),
    rejected_connections: stats.rejectedConnections,
    expired_keys: keyspace.stats.expired,
    expired_stale_perc: (keyspace.activeExpiry.staleShare * 100).toFixed(2),
    keyspace_hits: keyspace.stats.hits,
    keyspace_misses: keyspace.stats.misses,
    total_error_replies: stats.errors,
    total_reads_processed: stats.reads,
    total_writes_processed: stats.writes,
    total_client_processing_events: stats.inputRuns,
    avg_pipeline_length_sum: stats.pipelined,
    avg_pipeline_length_cnt: stats.pipelines,
    avg_pipeline_length: (stats.pipelined / (stats.pipelines || 1)).toFixed(2),
  }));
  info.add('Threads', () => ({
    io_thread_0: `clients=${clients.connected.size},reads=${stats.reads},writes=${stats.writes}`,
  }));
  info.add('Commandstats', () =>
    Object.fromEntries(
      commands.all
        .filter(({ calls, rejected, failed }) => calls + rejected + failed > 0)
        .map((command) => [`cmdstat_${command.name}`, describeCalls(command)]),
    ),
  );
  info.add('Errorstats', () =>
    Object.fromEntries(
      [...stats.errorsByCode]
        .sort()
        .map(([code, count]) => [`errorstat_${code}`, `count=${count}`]),
    ),
  );
  info.add('Keyspace', () =>
    Object.fromEntries(
      keyspace.databases
        .filter((db) => db.size > 0)
        .map(({ id, index }) => [
          `db${id}`,
          `keys=${index.size},expires=${index.expiringSize},avg_ttl=${Math.round(index.averageTtl)}` +
            (parts.release.has('7.4') ? `,subexpiry=${index.timed.size}` : ''),
        ]),
    ),
  );
}
