import type { LatencyEvent, Series } from '../../../core/latency.ts';

// The texts of LATENCY GRAPH and LATENCY DOCTOR.

const BAR_WIDTH = 50;

const ADVICE: Readonly<Record<LatencyEvent, string>> = {
  command:
    'SLOWLOG GET names the commands. Walk large values with SCAN and its kin, and keep scripts short.',
  'fast-command':
    'These commands do little work, so the process was probably kept waiting: look for swapping, a busy CPU or garbage collection.',
  'expire-cycle': 'Many keys, or very large ones, expired together. Spread their times out.',
  'eviction-cycle':
    'Much had to be evicted at once. Lower maxmemory in small steps, and avoid very large values.',
  'aof-write': 'The disk was slow to take the append-only file. See what else writes to it.',
  'aof-fsync-always':
    'With appendfsync always, replies wait for the disk. With everysec they do not, and a power cut may lose a second of writes.',
  'snapshot-cycle':
    'A slice of a background save or rewrite ran long. Look for very large strings.',
};

function ageOf(seconds: number): string {
  if (seconds < 60) return `${Math.max(0, seconds)}s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)}m`;
  return seconds < 86_400 ? `${Math.floor(seconds / 3600)}h` : `${Math.floor(seconds / 86_400)}d`;
}

/** A bar for each sample, oldest first. `now` is in Unix seconds. */
export function graph(event: string, { samples, worstMs }: Series, now: number): string {
  const durations = samples.map(({ ms }) => ms);
  const [high, low] = [Math.max(...durations), Math.min(...durations)];
  const bars = samples.map(({ second, ms }) => {
    const bar = '#'.repeat(Math.ceil((ms / high) * BAR_WIDTH));
    return `${ageOf(now - second).padStart(4)} ago |${bar} ${ms} ms\n`;
  });
  return `${event} - high ${high} ms, low ${low} ms (all time high ${worstMs} ms)\n${bars.join('')}`;
}

export function diagnose(events: ReadonlyMap<LatencyEvent, Series>, thresholdMs: number): string {
  if (events.size === 0) {
    return thresholdMs === 0
      ? 'The latency monitor is off. Switch it on with CONFIG SET latency-monitor-threshold <ms>.\n'
      : `No stall of ${thresholdMs} ms or more has been recorded.\n`;
  }
  const findings = [...events].map(([event, { samples, worstMs }]) => {
    const mean = Math.round(samples.reduce((sum, { ms }) => sum + ms, 0) / samples.length);
    const count = samples.length === 1 ? '1 stall' : `${samples.length} stalls`;
    return `${event}: ${count}, ${mean} ms on average, ${worstMs} ms at worst.\n  ${ADVICE[event]}\n`;
  });
  return findings.join('\n');
}
