import { createEventLoop, NO_MORE } from '@tiny-redis/ae-core';
import { below } from '../generator/draws.ts';

export interface Timers<Handle = unknown> {
  create(ms: number, handler: () => number): Handle;
  delete(handle: Handle): void;
}

export const TIMERS: Record<string, () => Timers> = {
  'ae-core'(): Timers<number> {
    const loop = createEventLoop();
    loop.attach();
    return {
      create: (ms, handler) => loop.createTimeEvent(ms, handler),
      delete: (id) => loop.deleteTimeEvent(id),
    };
  },
  setTimeout: (): Timers<NodeJS.Timeout> => ({
    create: (ms, handler) => setTimeout(handler, ms),
    delete: (timeout) => clearTimeout(timeout),
  }),
};

/** Nanoseconds for one timer. */
export type TimerCosts = Record<'create' | 'delete' | 'fire', number>;

/** Node keeps a list for each delay, in whole milliseconds, so it is at its best with a few. */
const LONGEST_DELAY_MS = 8;
const WARM_UP_TIMERS = 5000;
/** For each millisecond to be measured. */
const WARM_UP_ROUNDS_PER_MS = 0.4;
const AN_HOUR_MS = 3_600_000;

/** Timers with random delays, which can be set any number of times. */
class Batch {
  private readonly delays: Uint8Array;
  private readonly deletionOrder: Uint32Array;
  private readonly handles: unknown[];
  private fired = 0;
  private firstFiredAt = 0;
  private lastFiredAt = 0;

  constructor(
    private readonly timers: Timers,
    private readonly size: number,
  ) {
    const random = below(0);
    this.delays = new Uint8Array(size);
    this.deletionOrder = new Uint32Array(size);
    this.handles = new Array<unknown>(size).fill(undefined);
    for (let i = 0; i < size; i++) {
      this.delays[i] = 1 + random(LONGEST_DELAY_MS);
      const other = random(i + 1);
      this.deletionOrder[i] = this.deletionOrder[other];
      this.deletionOrder[other] = i;
    }
  }

  /** Repeats each step for about `ms`, and at least once. */
  async measure(ms: number): Promise<TimerCosts> {
    const costs = this.createAndDelete(ms);
    const until = performance.now() + ms;
    let firing = 0;
    let rounds = 0;
    do {
      firing += await this.fire();
      rounds++;
    } while (performance.now() < until);
    return { ...costs, fire: (1e6 * firing) / (rounds * (this.size - 1)) };
  }

  private createAndDelete(ms: number): Omit<TimerCosts, 'fire'> {
    const start = performance.now();
    let now = start;
    let creating = 0;
    let count = 0;
    do {
      this.createAll();
      creating += performance.now() - now;
      this.deleteAll();
      now = performance.now();
      count += this.size;
    } while (now < start + ms);
    return { create: (1e6 * creating) / count, delete: (1e6 * (now - start - creating)) / count };
  }

  private createAll(): void {
    const { timers, handles, delays } = this;
    for (let i = 0; i < this.size; i++) handles[i] = timers.create(delays[i], this.onFire);
  }

  private deleteAll(): void {
    const { timers, handles, deletionOrder } = this;
    for (let i = 0; i < this.size; i++) timers.delete(handles[deletionOrder[i]]);
  }

  /** Returns the milliseconds from the first handler to the last, when all are due at once. */
  private async fire(): Promise<number> {
    this.fired = 0;
    this.createAll();
    await new Promise<void>((resolve) => {
      this.timers.create(LONGEST_DELAY_MS + 1, () => {
        resolve();
        return NO_MORE;
      });
      // A sleep would leave the core cold.
      const allDue = performance.now() + LONGEST_DELAY_MS + 2;
      while (performance.now() < allDue);
    });
    if (this.fired !== this.size) throw new Error(`${this.fired} timers fired, not ${this.size}`);
    return this.lastFiredAt - this.firstFiredAt;
  }

  private readonly onFire = (): number => {
    const count = ++this.fired;
    if (count === 1 || count === this.size) this.lastFiredAt = performance.now();
    if (count === 1) this.firstFiredAt = this.lastFiredAt;
    return NO_MORE;
  };
}

export async function measureTimers(
  timers: Timers,
  count: number,
  ms: number,
): Promise<TimerCosts> {
  // Without it, Node would also pay for starting and stopping its loop's timer in every round.
  const standing = timers.create(AN_HOUR_MS, () => NO_MORE);
  try {
    const warmUp = new Batch(timers, WARM_UP_TIMERS);
    const batch = new Batch(timers, count);
    for (let round = 0; round < ms * WARM_UP_ROUNDS_PER_MS; round++) await warmUp.measure(0);
    // A few timers take other paths than many, such as emptying one of Node's lists.
    if (count < WARM_UP_TIMERS) await batch.measure(ms);
    return await batch.measure(ms);
  } finally {
    timers.delete(standing);
  }
}
