const CAPACITY = 1024;

interface Tally {
  /** What the key has cost since it last came in. */
  total: number;
  /** Its total, less what every thinning has taken. It leaves at zero. */
  credit: number;
}

/**
 * The heaviest keys of a stream, in bounded memory, after Misra and Gries. When it is full, every key
 * loses the median's credit, which drops half of them. So a key with more than one part in 512 of
 * the whole is always there, and no total is overstated.
 */
export class Ranking {
  private readonly tallies = new Map<string, Tally>();

  add(key: string, amount: number): void {
    const tally = this.tallies.get(key);
    if (tally !== undefined) {
      tally.total += amount;
      tally.credit += amount;
      return;
    }
    if (this.tallies.size === CAPACITY) this.thin();
    this.tallies.set(key, { total: amount, credit: amount });
  }

  /** The heaviest first. */
  top(count: number): [key: string, total: number][] {
    return [...this.tallies]
      .sort(([, a], [, b]) => b.total - a.total)
      .slice(0, count)
      .map(([key, { total }]) => [key, total]);
  }

  private thin(): void {
    const credits = Float64Array.from(this.tallies.values(), ({ credit }) => credit).sort();
    const median = credits[CAPACITY / 2];
    for (const [key, tally] of this.tallies) {
      tally.credit -= median;
      if (tally.credit <= 0) this.tallies.delete(key);
    }
  }
}
