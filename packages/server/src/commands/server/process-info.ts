import { randomId } from '../../base/random-id.ts';
import type { CoreParts } from '../../core/core.ts';
import { toByteString } from '../../base/text/byte-string.ts';
import { VERSION } from '../../base/version.ts';
import { cpuUsage, machine, release, type } from '../../base/system.ts';

/** INFO's account of the process: what it is, and the CPU that it takes. */
export function reportProcess(
  parts: CoreParts<'info' | 'config' | 'clock' | 'loop' | 'keyspace' | 'listeners' | 'release'>,
): void {
  const { info, config, clock, loop, keyspace, listeners } = parts;
  const started = clock.elapsed;
  let runId: string | undefined;

  info.add('Server', () => ({
    redis_version: parts.release.version,
    tiny_redis_version: VERSION,
    node_version: process.versions.node,
    redis_mode: 'standalone',
    os: `${type()} ${release()} ${machine()}`,
    arch_bits: ['arm', 'ia32'].includes(process.arch) ? 32 : 64,
    multiplexing_api: loop.backend,
    process_id: process.pid,
    run_id: (runId ??= randomId()),
    server_time_usec: clock.microseconds,
    uptime_in_seconds: Math.floor((clock.elapsed - started) / 1000),
    uptime_in_days: Math.floor((clock.elapsed - started) / 86_400_000),
    hz: config.values.hz,
    configured_hz: config.values.hz,
    lru_clock: keyspace.access.value,
    executable: toByteString(process.argv[1] ?? process.execPath),
    ...listeners.describe(),
  }));
  info.add('CPU', () => {
    const { user, system } = cpuUsage();
    return { used_cpu_sys: (system / 1e6).toFixed(6), used_cpu_user: (user / 1e6).toFixed(6) };
  });
}
