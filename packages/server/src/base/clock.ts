import { clockReading, monotonicNow, readClock, systemNow } from '@tiny-redis/ae-core/internal';
import type { Clock } from '@tiny-redis/keyspace/internal';
import { Hooks } from './hooks.ts';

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
  /** `elapsed`, but frozen and advanced with `now`. It never goes back, so ages are told by it. */
  steady: number = this.elapsed;

  /** Keeps `now` still while a slow script lets other clients in. */
  held = false;

  /** The clock has been frozen, resumed or moved. */
  readonly onChange = new Hooks<() => void>();

  /** Set while the clock follows another. It may move this one. */
  onTick: (() => void) | undefined = undefined;

  private origin = 0;
  /** How far `now` and `steady` have been moved from the system's clocks. */
  private readonly shift = { now: 0, steady: 0 };
  private frozenAt: number | undefined = undefined;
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

  get frozen(): boolean {
    return this.frozenAt !== undefined;
  }

  /** What `now` would be after a tick, which may not come in the middle of a command. */
  peek(): number {
    return this.frozenAt ?? Math.floor(this.origin + monotonicNow() + this.shift.now);
  }

  /** Goes to a Unix time, and stands still there or runs on. */
  moveTo(now: number, frozen: boolean): void {
    this.steady += Math.max(0, now - this.now);
    this.frozenAt = frozen ? now : undefined;
    // Half a millisecond keeps rounding from showing the millisecond before.
    this.shift.now = now + 0.5 - (this.origin + this.elapsed);
    this.shift.steady = this.steady - this.elapsed;
    this.settle();
    this.announce();
  }

  /** Runs with the system's time again, and ages nothing. If it returns true, `announce` is due. */
  release(): boolean {
    if (!this.frozen && this.shift.now === 0) return false;
    this.frozenAt = undefined;
    this.shift.now = 0;
    this.shift.steady = this.steady - this.elapsed;
    this.synchronize();
    return true;
  }

  announce(): void {
    for (const listener of this.onChange.listeners) listener();
  }

  /** Reads the monotonic clock, and leaves `now` alone. */
  measure(): void {
    readClock();
    this.elapsed = clockReading[0];
    if (this.frozenAt === undefined) this.steady = this.elapsed + this.shift.steady;
  }

  /** Moves `now` to the latest reading. */
  settle(): void {
    if (this.held) return;
    const { frozenAt } = this;
    if (frozenAt === undefined) this.exact = this.origin + this.elapsed + this.shift.now;
    else this.exact = frozenAt;
    this.now = Math.floor(this.exact);
  }

  tick(): void {
    this.measure();
    this.onTick?.();
    this.settle();
  }

  /** Follows changes to the system's time. */
  synchronize(): void {
    const before = monotonicNow();
    const wall = systemNow();
    this.measure();
    const early = this.origin + this.elapsed < wall - MAX_DRIFT_MS;
    if (early || this.origin + before > wall + MAX_DRIFT_MS)
      this.origin = wall + 0.5 - this.elapsed;
    this.settle();
  }
}
