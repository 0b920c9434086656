import type { Fields } from '../../../core/info.ts';
import { Rate } from '../../../core/stats.ts';
import type { Follower } from './follower.ts';
import type { OwnExpiries } from './own-expiries.ts';
import type { ReplicaParts } from './parts.ts';

type ReportParts = ReplicaParts<
  'role' | 'history' | 'config' | 'clock' | 'info' | 'stats' | 'cron' | 'counters' | 'release'
>;

function linkFields(parts: ReportParts, { link, attempt, downSince, retryAt }: Follower): Fields {
  const { role, history, config, clock } = parts;
  if (role.primary === undefined) return {};
  const secondsSince = (time: number | undefined): number =>
    time === undefined ? -1 : Math.max(0, Math.floor((clock.elapsed - time) / 1000));
  const { divergence } = role;
  const syncing = attempt?.state === 'sync';
  const { total = -1, received = 0 } = attempt?.transfer ?? {};
  return {
    // Sentinel heeds the fields below only once it has read this one.
    role: 'slave',
    master_host: role.primary.host,
    master_port: role.primary.port,
    master_link_status: link ? 'up' : 'down',
    master_last_io_seconds_ago: secondsSince(link?.lastHeard),
    master_sync_in_progress: syncing,
    slave_read_repl_offset: link?.readOffset ?? history.offset,
    slave_repl_offset: divergence?.offset ?? history.offset,
    ...(syncing && {
      master_sync_total_bytes: total,
      master_sync_read_bytes: received,
      master_sync_left_bytes: total < 0 ? -1 : total - received,
      master_sync_perc: (total > 0 ? (100 * received) / total : 0).toFixed(2),
      master_sync_last_io_seconds_ago: secondsSince(attempt.lastHeard),
    }),
    ...(!link && { master_link_down_since_seconds: secondsSince(downSince) }),
    slave_priority: config.values.replicaPriority,
    slave_read_only: config.values.replicaReadOnly,
    replica_announced: config.values.replicaAnnounced,
    replica_diverged: divergence !== undefined,
    ...(divergence && { replica_diverged_command: divergence.command.replace(/[^!-~]/g, '?') }),
    ...(!link &&
      !attempt && { master_retry_in_ms: Math.max(0, Math.ceil(retryAt - clock.elapsed)) }),
  };
}

function outageFields({ role, clock }: ReportParts, follower: Follower): Fields {
  if (role.primary === undefined) return {};
  const { link, attempts, upSince, downMs, downSince = clock.elapsed } = follower;
  const seconds = (ms: number): number => Math.max(0, Math.floor(ms / 1000));
  return {
    master_current_sync_attempts: attempts.current,
    master_total_sync_attempts: attempts.total,
    ...(link && { master_link_up_since_seconds: seconds(clock.elapsed - upSince) }),
    total_disconnect_time_sec: seconds(downMs + (link ? 0 : clock.elapsed - downSince)),
  };
}

/** Adds a replica's fields to INFO. */
export function reportReplica(
  parts: ReportParts,
  follower: Follower,
  ownExpiries: OwnExpiries,
): void {
  const { info, stats, cron, clock, counters } = parts;
  const rate = new Rate();
  const sample = (): void => rate.sample(counters.bytesIn, clock.elapsed);
  cron.add({ name: 'replication input rate', periodMs: 100, run: sample });
  stats.onReset.add(() => (counters.bytesIn = counters.failedCommands = 0));
  info.add('Replication', () => linkFields(parts, follower));
  const { release, role } = parts;
  if (release.has('8.2')) info.add('Replication', () => outageFields(parts, follower));
  if (release.has('8.0')) {
    // The stream follows the payload on one connection, so nothing of it has to wait here.
    const buffer = { replica_full_sync_buffer_size: 0, replica_full_sync_buffer_peak: 0 };
    info.add('Replication', () => (role.primary ? buffer : {}));
    info.add('Memory', () => ({ mem_replica_full_sync_buffer: 0 }));
  }
  if (release.has('8.6')) {
    info.add('Replication', (): Fields => (follower.link ? { master_client_io_thread: 0 } : {}));
  }
  info.add('Stats', () => ({
    total_net_repl_input_bytes: counters.bytesIn,
    instantaneous_input_repl_kbps: (rate.perSecond / 1024).toFixed(2),
    slave_expires_tracked_keys: ownExpiries.size,
    unexpected_error_replies: counters.failedCommands,
  }));
}
