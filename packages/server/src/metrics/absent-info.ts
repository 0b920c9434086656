import type { Fields, Info } from './info.ts';
import { randomId } from './process-info.ts';

function zeros(...names: string[]): Fields {
  return Object.fromEntries(names.map((name) => [name, 0]));
}

/** Fields that dashboards read, and that are zero because the server has no forks or I/O threads. */
export function reportAbsences(info: Info): void {
  info.add('Server', () => zeros('io_threads_active'));
  info.add('Persistence', () => ({
    ...zeros('current_cow_peak', 'current_cow_size', 'current_cow_size_age'),
    ...zeros('rdb_last_cow_size', 'aof_last_cow_size'),
    ...zeros('module_fork_in_progress', 'module_fork_last_cow_size'),
  }));
  info.add('Stats', () => ({
    ...zeros('latest_fork_usec', 'total_forks'),
    ...zeros('io_threaded_reads_processed', 'io_threaded_writes_processed'),
  }));
  info.add('CPU', () => ({
    used_cpu_sys_children: '0.000000',
    used_cpu_user_children: '0.000000',
  }));
}

/** A primary that has never had a replica. Sources that are added later override these values. */
export function reportLonePrimary(info: Info): void {
  let id: string | undefined;
  info.add('Replication', () => ({
    role: 'master',
    connected_slaves: 0,
    master_failover_state: 'no-failover',
    master_replid: (id ??= randomId()),
    master_replid2: '0'.repeat(40),
    master_repl_offset: 0,
    second_repl_offset: -1,
    ...zeros('repl_backlog_active', 'repl_backlog_first_byte_offset', 'repl_backlog_histlen'),
  }));
  info.add('Memory', () => zeros('mem_replication_backlog', 'mem_total_replication_buffers'));
  info.add('Stats', () => ({
    ...zeros('total_net_repl_input_bytes', 'total_net_repl_output_bytes'),
    instantaneous_input_repl_kbps: '0.00',
    instantaneous_output_repl_kbps: '0.00',
    ...zeros('sync_full', 'sync_partial_ok', 'sync_partial_err'),
    ...zeros('slave_expires_tracked_keys', 'unexpected_error_replies'),
  }));
}
