import type { ServerClock } from '../../base/clock.ts';
import type { Settings } from '../../config/settings.ts';
import type { Stats } from '../stats.ts';
import type { Connection } from './connection.ts';

const WINDOW_MS = 1;
/** With fewer clients in a window, a pause would gather little and be felt by each of them. */
const CROWD = 32;
/** While less of a window than this goes to serving, there is CPU to spare and latency matters more. */
const BUSY_SHARE = 1 / 2;
/** A turn with this many clients has spread its fixed cost well enough. */
const FULL_TURN = 8;

/**
 * Does for requests what a network card does for interrupts. While many clients trickle in, the
 * server would wake, poll and cross into C for each one. A pause of some microseconds lets several
 * share that cost. A server with few clients, time to spare or a backlog never pauses.
 */
export class Coalescer {
  /** Only a server that has the thread to itself may pause it. */
  enabled = false;

  private windowStart = 0;
  private busyBefore = 0;
  private window = 1;
  private inWindow = 0;
  private inTurn = 0;
  private crowded = false;
  private cell: Int32Array | undefined = undefined;

  constructor(
    private readonly settings: Pick<Settings, 'ioCoalesceUsec'>,
    private readonly clock: ServerClock,
    private readonly stats: Pick<Stats, 'busyMs'>,
  ) {}

  count(connection: Connection): void {
    this.inTurn++;
    if (connection.window === this.window) return;
    connection.window = this.window;
    this.inWindow++;
  }

  /** Call it once a turn's replies have left. */
  endTurn(): void {
    const { inTurn } = this;
    const { ioCoalesceUsec } = this.settings;
    this.inTurn = 0;
    if (ioCoalesceUsec === 0 || inTurn === 0 || !this.enabled) return;
    const age = this.clock.elapsed - this.windowStart;
    if (age >= WINDOW_MS) {
      const { busyMs } = this.stats;
      const busy = busyMs - this.busyBefore >= age * BUSY_SHARE;
      this.crowded = busy && this.inWindow >= CROWD && age < 2 * WINDOW_MS;
      this.busyBefore = busyMs;
      this.windowStart = this.clock.elapsed;
      this.window = (this.window + 1) & 0xffffff;
      this.inWindow = 0;
    }
    if (!this.crowded || inTurn >= FULL_TURN) return;
    this.cell ??= new Int32Array(new SharedArrayBuffer(4));
    Atomics.wait(this.cell, 0, 0, ioCoalesceUsec / 1000);
  }
}
