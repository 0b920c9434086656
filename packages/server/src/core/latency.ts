import { monotonicNow } from '@tiny-redis/ae-core/internal';
import type { Clock } from '@tiny-redis/keyspace/internal';

const MAX_SAMPLES = 160;

/** What stalled, such as `command` or `expire-cycle`. */
export type LatencyEvent = string;

export interface Sample {
  /** Unix time. */
  readonly second: number;
  ms: number;
}

export interface Series {
  /** Oldest first, and never none. Each is the worst of its second. */
  readonly samples: Sample[];
  /** The worst of all, dropped samples included. */
  worstMs: number;
}

/** Remembers the stalls that reach a threshold. */
export class LatencyRecorder {
  readonly events = new Map<LatencyEvent, Series>();

  /** 0 records nothing. */
  thresholdMs = 0;

  constructor(private readonly clock: Clock) {}

  /** Begins a measurement for `end`. While the monitor is off it reads no clock. */
  begin(): number | undefined {
    return this.thresholdMs === 0 ? undefined : monotonicNow();
  }

  end(event: LatencyEvent, begun: number | undefined): void {
    if (begun !== undefined) this.record(event, monotonicNow() - begun);
  }

  record(event: LatencyEvent, duration: number): void {
    const threshold = this.thresholdMs;
    if (threshold === 0 || duration < threshold) return;
    const ms = Math.floor(duration);
    const second = Math.floor(this.clock.now / 1000);
    const series = this.events.get(event) ?? { samples: [], worstMs: 0 };
    this.events.set(event, series);
    series.worstMs = Math.max(series.worstMs, ms);
    const last = series.samples.at(-1);
    if (last?.second === second) last.ms = Math.max(last.ms, ms);
    else if (series.samples.push({ second, ms }) > MAX_SAMPLES) series.samples.shift();
  }
}
