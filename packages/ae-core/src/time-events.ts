import { NO_MORE, type TimeHandler } from './api.ts';
import { clockReading, monotonicNow, readClock } from './clock.ts';
import { IdTable } from './id-table.ts';
import type { Probe } from './probe.ts';
import { Queued, TimerQueue } from './timer-queue.ts';

class Timer extends Queued {
  constructor(
    readonly id: number,
    readonly handler: TimeHandler,
    readonly finalizer: ((id: number) => void) | undefined,
  ) {
    super();
  }
}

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
  private readonly queue = new TimerQueue<Timer>();
  private readonly byId = new IdTable<Timer>();
  private nextOrder = 0;

  constructor(private readonly fail: (error: unknown) => void) {}

  get pending(): boolean {
    return this.queue.first() !== undefined;
  }

  readClock(): void {
    readClock();
    this.now = clockReading[0];
  }

  create(ms: number, handler: TimeHandler, finalizer: Timer['finalizer']): number {
    if (!isDelay(ms)) throw new RangeError(`A delay must be 0 ms or more, not ${String(ms)}`);
    if (typeof handler !== 'function') throw new TypeError('A time handler must be a function');
    if (finalizer !== undefined && typeof finalizer !== 'function') {
      throw new TypeError('A finalizer must be a function');
    }
    const id = this.byId.nextId();
    const timer = new Timer(id, handler, finalizer);
    this.byId.add(timer);
    this.schedule(timer, ms);
    return id;
  }

  delete(id: number): boolean {
    const timer = this.byId.delete(id);
    if (timer === undefined) return false;
    // A running handler may still use what the finalizer frees, so `call` finalizes that timer.
    if (timer.isQueued) {
      this.queue.remove(timer);
      timer.finalizer?.(id);
    }
    return true;
  }

  /** Deletes every timer, even if a finalizer throws. The first such error is thrown at the end. */
  clear(): void {
    const errors: unknown[] = [];
    for (const id of this.byId.ids()) {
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
    return (
      Math.min(Math.max(Math.ceil(this.queue.first()!.due - this.now), 0), LONGEST_WAIT_MS) | 0
    );
  }

  /** Fires the timers that are due, and returns how many. */
  fire(): number {
    this.readClock();
    const { now, nextOrder } = this;
    let fired = 0;
    // A timer scheduled from here on waits for the next iteration, or a chain of zero delays would
    // keep the loop from its descriptors. It sorts after all that are due, so it hides none.
    for (let timer = this.queue.first(); timer !== undefined; timer = this.queue.first()) {
      if (timer.due > now || timer.order >= nextOrder) break;
      fired++;
      try {
        if (this.probe === undefined) this.call(timer);
        else this.callTraced(this.probe, timer);
      } catch (error) {
        this.fail(error);
      }
    }
    return fired;
  }

  private call(timer: Timer): void {
    const { id, handler } = timer;
    this.queue.remove(timer);
    let delay = NO_MORE;
    try {
      delay = handler(id);
    } finally {
      if (isDelay(delay) && this.byId.get(id) === timer) {
        this.schedule(timer, delay);
      } else {
        this.byId.delete(id);
        timer.finalizer?.(id);
      }
    }
  }

  private callTraced(probe: Probe, timer: Timer): void {
    const start = monotonicNow();
    const lateMs = start - timer.due;
    try {
      this.call(timer);
    } finally {
      probe.report({ kind: 'timer', start, end: monotonicNow(), id: timer.id, lateMs });
    }
  }

  private schedule(timer: Timer, ms: number): void {
    this.readClock();
    timer.order = this.nextOrder++;
    timer.due = this.now + ms;
    this.queue.add(timer, ms);
  }
}
