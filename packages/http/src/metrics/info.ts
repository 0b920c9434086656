import type { Exposition, Labels } from './exposition.ts';
import { namings } from './names.ts';

/** INFO's fields by name. */
export type Info = ReadonlyMap<string, string>;

const STATES: Readonly<Record<string, number | undefined>> = { ok: 1, up: 1, err: 0, down: 0 };
const INSTANCE = `role redis_version redis_build_id redis_mode os maxmemory_policy tcp_port run_id
  process_id master_replid`;

export function parseInfo(info: string): Info {
  return new Map([...info.matchAll(/^([^#:\r\n]+):(.*)$/gm)].map(([, name, text]) => [name, text]));
}

/** The fields whose names match, each as what the pattern captures and its `a=1,b=2` parts. */
function rows(fields: Info, pattern: RegExp): [string, Labels][] {
  return [...fields].flatMap(([field, text]) => {
    const name = pattern.exec(field)?.[1];
    if (name === undefined) return [];
    return [[name, Object.fromEntries(text.split(',').map((part) => part.split('='))) as Labels]];
  });
}

/** How long a command has run in all. */
export function microsecondsOf(fields: Info, command: string): string {
  return /\busec=(\d+)/.exec(fields.get(`cmdstat_${command}`) ?? '')?.[1] ?? '0';
}

function pick(fields: Info, names: string): Labels {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, fields.get(name)]));
}

function addKeyspace(out: Exposition, fields: Info, databases: number): void {
  const used = new Map(rows(fields, /^(db\d+)$/));
  for (let i = 0; i < databases; i++) {
    if (!used.has(`db${i}`)) used.set(`db${i}`, { keys: '0', expires: '0' });
  }
  for (const [db, row] of used) {
    out.gauge('db_keys', row.keys, { db });
    out.gauge('db_keys_expiring', row.expires, { db });
    out.gauge('db_keys_with_expiring_items', row.subexpiry, { db });
    out.gauge('db_avg_ttl_seconds', Number(row.avg_ttl) / 1000, { db });
  }
}

function addCommands(out: Exposition, fields: Info): void {
  const latencies = new Map(rows(fields, /^latency_percentiles_usec_(.+)/));
  for (const [cmd, row] of rows(fields, /^cmdstat_(.+)/)) {
    out.counter('commands_total', row.calls, { cmd });
    out.counter('commands_duration_seconds_total', Number(row.usec) / 1e6, { cmd });
    out.counter('commands_rejected_calls_total', row.rejected_calls, { cmd });
    out.counter('commands_failed_calls_total', row.failed_calls, { cmd });
    const percentiles = latencies.get(cmd);
    if (percentiles === undefined) continue;
    const name = 'latency_percentiles_usec';
    // The exporter's quantiles run to 100, not to 1.
    for (const [percentile, usec] of Object.entries(percentiles)) {
      out.add('summary', name, usec, { cmd, quantile: percentile.slice(1) });
    }
    out.add('summary', name, row.usec, { cmd }, '_sum');
    out.add('summary', name, row.calls, { cmd }, '_count');
  }
  for (const [err, row] of rows(fields, /^errorstat_(.+)/)) {
    out.counter('errors_total', row.count, { err });
  }
}

function addReplication(out: Exposition, fields: Info): void {
  for (const [, { ip, port, state, offset, lag }] of rows(fields, /^slave(\d+)$/)) {
    const labels = { slave_ip: ip, slave_port: port, slave_state: state };
    out.gauge('connected_slave_offset_bytes', offset, labels);
    out.gauge('connected_slave_lag_seconds', lag, labels);
  }
  if (fields.get('role') !== 'slave') return;
  const primary = pick(fields, 'master_host master_port');
  out.gauge('slave_info', 1, { ...primary, read_only: fields.get('slave_read_only') });
  out.gauge('master_link_up', STATES[fields.get('master_link_status') ?? ''], primary);
  for (const name of [
    'master_last_io_seconds_ago',
    'master_sync_in_progress',
    'slave_repl_offset',
  ]) {
    out.gauge(name, fields.get(name), primary);
  }
}

/** The first `databases` are listed even while they are empty. */
export function addInfo(out: Exposition, fields: Info, databases: number): void {
  const figure = (name: string): number => Number(fields.get(name));
  out.gauge('instance_info', 1, pick(fields, INSTANCE));
  const now = Math.floor(figure('server_time_usec') / 1e6);
  out.gauge('start_time_seconds', now - figure('uptime_in_seconds'));
  out.gauge('latest_fork_seconds', figure('latest_fork_usec') / 1e6);
  for (const { field, name, type } of namings()) {
    out.add(type, name, STATES[fields.get(field) ?? ''] ?? figure(field));
  }
  addKeyspace(out, fields, databases);
  addCommands(out, fields);
  addReplication(out, fields);
}
