import { NO_MORE, type TimeHandler } from './api.ts';
import { clockReading, monotonicNow, readClock } from './clock.ts';
import type { Probe } from './probe.ts';
import { TimerQueue } from './timer-queue.ts';
import { DUE, type Finalizer, NONE, ORDER, TimerTable } from './timer-table.ts';

/** The longest wait that a system call takes. A later timer needs several. */
const LONGEST_WAIT_MS = 2 ** 31 - 1;

function isDelay(ms: unknown): boolean {
  return typeof ms === 'number' && ms >= 0;
}

/** A loop's timers. One is out of the queue while its handler runs, so it is never re-entered. */
export class TimeEvents {
  /** The latest reading of the clock. */
  now = monotonicNow();
  probe: Probe | undefined = undefined;
  private readonly table = new TimerTable();
  private readonly queue = new TimerQueue(this.table);
  private nextOrder = 0;

  constructor(private readonly fail: (error: unknown) => void) {}

  get pending(): boolean {
    return this.queue.first() !== NONE;
  }

  readClock(): void {
    readClock();
    this.now = clockReading[0];
  }

  create(ms: number, handler: TimeHandler, finalizer: Finalizer): number {
    if (!isDelay(ms)) throw new RangeError(`A delay must be 0 ms or more, not ${String(ms)}`);
    if (typeof handler !== 'function') throw new TypeError('A time handler must be a function');
    if (finalizer !== undefined && typeof finalizer !== 'function') {
      throw new TypeError('A finalizer must be a function');
    }
    const id = this.table.add(handler, finalizer);
    this.schedule(id, ms);
    return id;
  }

  delete(id: number): boolean {
    const { table, queue } = this;
    if (!table.has(id)) return false;
    // A running handler may still use what the finalizer frees, so `call` finalizes that timer.
    const waiting = queue.has(id);
    const finalizer = waiting ? table.finalizerOf(id) : undefined;
    if (waiting) queue.remove(id);
    table.delete(id);
    finalizer?.(id);
    return true;
  }

  /** Deletes every timer, even if a finalizer throws. The first such error is thrown at the end. */
  clear(): void {
    const errors: unknown[] = [];
    for (const id of this.table.ids()) {
      try {
        this.delete(id);
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
  }

  /** Whole milliseconds from `now` to the nearest timer, which must exist. */
  untilNext(): number {
    const due = this.table.cells[this.table.rowOf(this.queue.first()) + DUE];
    return Math.min(Math.max(Math.ceil(due - this.now), 0), LONGEST_WAIT_MS) | 0;
  }

  /** Fires the timers that are due, and returns how many. */
  fire(): number {
    this.readClock();
    const { now, nextOrder, table, queue } = this;
    let fired = 0;
    // A timer scheduled from here on waits for the next iteration, or a chain of zero delays would
    // keep the loop from its descriptors. It sorts after all that are due, so it hides none.
    for (let id = queue.first(); id !== NONE; id = queue.first()) {
      const row = table.rowOf(id);
      if (table.cells[row + DUE] > now || table.cells[row + ORDER] >= nextOrder) break;
      fired++;
      try {
        if (this.probe === undefined) this.call(id);
        else this.callTraced(this.probe, id);
      } catch (error) {
        this.fail(error);
      }
    }
    return fired;
  }

  private call(id: number): void {
    const { table } = this;
    const handler = table.handlerOf(id);
    const finalizer = table.finalizerOf(id);
    this.queue.remove(id);
    let delay = NO_MORE;
    try {
      delay = handler(id);
    } finally {
      if (isDelay(delay) && table.has(id)) {
        this.schedule(id, delay);
      } else {
        if (table.has(id)) table.delete(id);
        finalizer?.(id);
      }
    }
  }

  private callTraced(probe: Probe, id: number): void {
    const start = monotonicNow();
    const lateMs = start - this.table.cells[this.table.rowOf(id) + DUE];
    try {
      this.call(id);
    } finally {
      probe.report({ kind: 'timer', start, end: monotonicNow(), id, lateMs });
    }
  }

  private schedule(id: number, ms: number): void {
    this.readClock();
    const row = this.table.rowOf(id);
    this.table.cells[row + DUE] = this.now + ms;
    this.table.cells[row + ORDER] = this.nextOrder++;
    this.queue.add(id, ms);
  }
}
