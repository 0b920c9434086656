import type { Fields, Info } from '../../core/info.ts';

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
