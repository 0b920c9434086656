import { scheduler } from 'node:timers/promises';
import type { MessagePort } from 'node:worker_threads';
import { net, workerThreads } from './builtins.ts';

/** The longest delay that a Node timer takes. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;
/** Node's timers count whole milliseconds on a coarse clock, so one can fire this much early. */
const EARLIEST_MS = 2;

/** On Bun and Deno, fake timers stop this clock. So it only ever adds `EARLIEST_MS` to a wait. */
function now(): number {
  return process.uptime() * 1000;
}

/**
 * Waits on Node's loop. Fake timers replace `setTimeout` and `setImmediate`, in `node:timers` too
 * and perhaps before this module loads, so it uses three things that they leave alone: a socket's
 * idle timeout, `scheduler.yield`, and a message port to keep the process alive.
 */
export class Waiter {
  holdsProcess = true;

  private readonly timer = new (net().Socket)().on('timeout', () => this.onTimeout());
  private keepAlive: MessagePort | undefined = undefined;
  private wake: (() => void) | undefined = undefined;
  private deadline = Infinity;
  /** What timers may still be started for, if the deadline has not come by then. */
  private allowance = 0;
  private expired = false;
  private checkPending = false;

  constructor(private readonly anyReady: () => boolean) {}

  arm(timeoutMs: number, wake: () => void): void {
    this.disarm();
    this.wake = wake;
    this.expired = timeoutMs === 0;
    if (this.holdsProcess) {
      // On Deno a port holds the process only while it has a listener.
      this.keepAlive ??= new (workerThreads().MessageChannel)().port1.on('message', () => {});
      this.keepAlive.ref();
    }
    if (timeoutMs > 0) {
      this.deadline = now() + timeoutMs;
      this.allowance = Math.ceil(timeoutMs) + EARLIEST_MS;
      this.startTimer(timeoutMs);
    }
    if (this.expired || this.anyReady()) this.notify();
  }

  disarm(): void {
    this.wake = undefined;
    this.timer.setTimeout(0);
    this.keepAlive?.unref();
  }

  /** Ends the wait on Node's next turn, by when it has delivered every socket's events. */
  notify(): void {
    if (this.wake === undefined || this.checkPending) return;
    this.checkPending = true;
    void scheduler.yield().then(this.check);
  }

  close(): void {
    this.disarm();
    this.timer.destroy();
    this.keepAlive?.close();
    this.keepAlive = undefined;
  }

  private startTimer(ms: number): void {
    const delay = Math.min(Math.ceil(ms), LONGEST_TIMER_MS);
    this.allowance -= delay;
    this.timer.setTimeout(delay);
  }

  private onTimeout(): void {
    const left = Math.min(this.deadline - now(), this.allowance);
    if (left > 0) return this.startTimer(left);
    this.expired = true;
    this.notify();
  }

  private readonly check = (): void => {
    const { wake } = this;
    this.checkPending = false;
    if (wake === undefined || !(this.expired || this.anyReady())) return;
    this.disarm();
    wake();
  };
}
