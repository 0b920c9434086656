const NS_PER_TICK = 64;
const TICKS_PER_MS = 1e6 / NS_PER_TICK;
/** About 137 seconds. Anything longer counts as this. */
const MAX_TICKS = 2 ** 31 - 1;
const ROW = 16;
const ROWS = 28;

/**
 * The bucket of a duration. Row 0 covers the first 1,024 ns, and each further row reaches twice as
 * far. A row has 16 buckets of equal width, so a duration is known to within a sixteenth.
 */
export function bucketOf(ms: number): number {
  const ticks = Math.min(ms * TICKS_PER_MS, MAX_TICKS) | 0;
  const shift = Math.max(0, 27 - Math.clz32(ticks));
  return shift * ROW + (ticks >> shift);
}

/** Where a bucket ends, in microseconds. */
function endOf(bucket: number): number {
  const shift = Math.max(0, Math.floor(bucket / ROW) - 1);
  return ((bucket - shift * ROW + 1) * 2 ** shift * NS_PER_TICK) / 1000;
}

/** How often a command took how long. */
export class Histogram {
  private readonly counts = new Float64Array(ROWS * ROW);

  get total(): number {
    return this.counts.reduce((sum, count) => sum + count, 0);
  }

  count(bucket: number): void {
    this.counts[bucket]++;
  }

  /** The microseconds within which this share of the calls ended. */
  percentile(percent: number): number {
    let wanted = Math.max(1, Math.round((this.total * percent) / 100));
    return endOf(this.counts.findIndex((count) => (wanted -= count) <= 0));
  }

  /** For each row that has calls: its end in whole microseconds, and all the calls up to there. */
  cumulative(): [number, number][] {
    const steps: [number, number][] = [];
    let calls = 0;
    for (let first = 0; first < this.counts.length; first += ROW) {
      const inRow = this.counts.subarray(first, first + ROW).reduce((sum, count) => sum + count);
      if (inRow > 0) steps.push([Math.floor(endOf(first + ROW - 1)), (calls += inRow)]);
    }
    return steps;
  }
}
