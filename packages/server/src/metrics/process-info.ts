import { machine, release, totalmem, type } from 'node:os';
import type { CoreParts } from '../core.ts';
import { toByteString } from '../dispatch/errors.ts';
import { REDIS_VERSION, VERSION } from '../version.ts';
import { humanBytes, type Fields } from './info.ts';

/** 40 random hexadecimal digits, the form of run ids and replication ids. */
export function randomId(): string {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(20))).toString('hex');
}

function sized(name: string, bytes: number): Fields {
  return { [name]: bytes, [`${name}_human`]: humanBytes(bytes) };
}

/** INFO's account of the process: what it is, and the memory and CPU that it takes. */
export function reportProcess(
  parts: CoreParts<
    'info' | 'config' | 'clock' | 'loop' | 'keyspace' | 'listeners' | 'cron' | 'stats'
  >,
): void {
  const { info, config, clock, loop, keyspace, listeners, cron, stats } = parts;
  const { heap, reclaimer } = keyspace.storage;
  const started = clock.elapsed;
  const runId = randomId();
  let peak = 0;
  const measurePeak = (): number => (peak = Math.max(peak, heap.used));
  cron.add({ name: 'peak memory', run: measurePeak });
  stats.onReset.add(() => (peak = reclaimer.reclaimed = 0));

  info.add('Server', () => ({
    redis_version: REDIS_VERSION,
    tiny_redis_version: VERSION,
    node_version: process.versions.node,
    redis_mode: 'standalone',
    os: `${type()} ${release()} ${machine()}`,
    arch_bits: ['arm', 'ia32'].includes(process.arch) ? 32 : 64,
    multiplexing_api: loop.backend,
    process_id: process.pid,
    run_id: runId,
    tcp_port: listeners.port,
    server_time_usec: clock.microseconds,
    uptime_in_seconds: Math.floor((clock.elapsed - started) / 1000),
    uptime_in_days: Math.floor((clock.elapsed - started) / 86_400_000),
    hz: config.values.hz,
    configured_hz: config.values.hz,
    lru_clock: keyspace.access.value,
    executable: toByteString(process.argv[1] ?? process.execPath),
  }));
  info.add('Memory', () => ({
    ...sized('used_memory', heap.used),
    ...sized('used_memory_rss', process.memoryUsage.rss()),
    ...sized('used_memory_peak', measurePeak()),
    allocator_allocated: heap.used,
    allocator_active: heap.active,
    allocator_resident: heap.resident,
    ...sized('total_system_memory', totalmem()),
    mem_allocator: 'tiny-redis',
    lazyfree_pending_objects: reclaimer.pending,
    lazyfreed_objects: reclaimer.reclaimed,
  }));
  info.add('CPU', () => {
    const { user, system } = process.cpuUsage();
    return { used_cpu_sys: (system / 1e6).toFixed(6), used_cpu_user: (user / 1e6).toFixed(6) };
  });
}
