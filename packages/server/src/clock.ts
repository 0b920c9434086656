import { monotonicNow } from '@tiny-redis/ae-core/internal';
import type { Clock } from '@tiny-redis/keyspace/internal';

/** The system's time may be stepped. Differences below this are only `Date.now` being coarse. */
const MAX_DRIFT_MS = 2;

/**
 * The server's cached time. One reading of the monotonic clock per command gives both that
 * command's duration and the next one's time of day.
 */
export class ServerClock implements Clock {
  /** Unix milliseconds. It stands still during a command, transaction or script. */
  now: number;
  /** The latest monotonic reading, in milliseconds. */
  elapsed: number = monotonicNow();

  /** Keeps `now` still while a slow script lets other clients in. */
  held = false;

  private origin = 0;
  /** `now` with its fraction. */
  private exact = 0;

  constructor() {
    this.now = 0;
    this.synchronize();
  }

  /** `now` in microseconds. */
  get microseconds(): number {
    return Math.floor(this.exact * 1000);
  }

  /** Reads the monotonic clock, and leaves `now` alone. */
  measure(): void {
    this.elapsed = monotonicNow();
  }

  /** Moves `now` to the latest reading. */
  settle(): void {
    if (this.held) return;
    this.exact = this.origin + this.elapsed;
    this.now = Math.floor(this.exact);
  }

  tick(): void {
    this.measure();
    this.settle();
  }

  /** Follows changes to the system's time. */
  synchronize(): void {
    const before = monotonicNow();
    const wall = Date.now();
    this.measure();
    const early = this.origin + this.elapsed < wall - MAX_DRIFT_MS;
    if (early || this.origin + before > wall + MAX_DRIFT_MS)
      this.origin = wall + 0.5 - this.elapsed;
    this.settle();
  }
}
