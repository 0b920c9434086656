/** Pauses that grow from one to the next. */
class Backoff {
  private count = 0;

  constructor(
    private readonly firstMs: number,
    private readonly factor: number,
    private readonly longestMs: number,
  ) {}

  next(): number {
    return Math.min(this.firstMs * this.factor ** this.count++, this.longestMs);
  }

  reset(): void {
    this.count = 0;
  }
}

const LONGEST_MS = 60_000;

/** How long a replica waits before it calls again. A call costs its primary little; a snapshot, much. */
export class Retries {
  private readonly calls = new Backoff(100, 2, 2000);
  private readonly snapshots = new Backoff(250, 3, LONGEST_MS);
  /** These outlast a full sync, since what the replica could not apply is likely to come again. */
  private readonly mendings = new Backoff(250, 3, LONGEST_MS);

  afterFailure(costSnapshot: boolean): number {
    return (costSnapshot ? this.snapshots : this.calls).next();
  }

  /** `soundMs` is how long the data had matched the primary's. */
  afterDivergence(soundMs: number): number {
    if (soundMs >= LONGEST_MS) this.mendings.reset();
    return this.mendings.next();
  }

  onLinked(): void {
    this.calls.reset();
    this.snapshots.reset();
  }
}
