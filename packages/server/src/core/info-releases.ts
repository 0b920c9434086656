import type { Release } from '../base/release.ts';

/**
 * The sections and fields that each release of Redis brought. Those that a server acting as 7.2
 * shows although Redis 7.2 does not, such as `evicted_scripts`, count as 7.2's.
 */
const ARRIVALS: Readonly<Record<string, string>> = {
  '7.0': `
    Latencystats used_memory_vm_eval used_memory_scripts_eval number_of_functions
    number_of_libraries used_memory_vm_functions used_memory_vm_total used_memory_vm_total_human
    used_memory_functions mem_total_replication_buffers mem_cluster_links async_loading
    current_cow_peak rdb_saves rdb_last_load_keys_expired rdb_last_load_keys_loaded aof_rewrites
    aof_rewrites_consecutive_failures total_net_repl_input_bytes total_net_repl_output_bytes
    instantaneous_input_repl_kbps instantaneous_output_repl_kbps evicted_clients
    total_eviction_exceeded_time current_eviction_exceeded_time pubsubshard_channels
    total_active_defrag_time current_active_defrag_time`,
  '7.2': `
    Debug listener0 listener1 listener2 total_blocking_keys total_blocking_keys_on_nokey
    eventloop_cycles eventloop_duration_sum eventloop_duration_cmd_sum
    instantaneous_eventloop_cycles_per_sec instantaneous_eventloop_duration_usec
    acl_access_denied_auth acl_access_denied_cmd acl_access_denied_key acl_access_denied_channel
    evicted_scripts client_query_buffer_limit_disconnections
    client_output_buffer_limit_disconnections`,
  '7.4': `pubsub_clients watching_clients total_watched_keys mem_overhead_db_hashtable_rehashing`,
  '8.0': `Threads Keysizes`,
  '8.2': `used_memory_peak_time`,
  '8.6': `Hotkeys expired_keys_active`,
  '8.8': `
    mem_clients_normal_shared mem_clients_normal_unshared eventloop_cycles_with_clients_processing
    total_client_processing_events avg_pipeline_length_sum avg_pipeline_length_cnt
    avg_pipeline_length slowlog_commands_count slowlog_commands_time_ms_max
    slowlog_commands_time_ms_sum`,
};

/** The names of the sections and fields that came after a release. */
export function laterThan(release: Release): ReadonlySet<string> {
  return new Set(
    Object.entries(ARRIVALS).flatMap(([since, names]) =>
      release.has(since) ? [] : names.trim().split(/\s+/),
    ),
  );
}
