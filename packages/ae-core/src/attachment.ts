import type { Backend } from '@tiny-redis/ae-backend';
import { ALL_EVENTS, CALL_AFTER_SLEEP, CALL_BEFORE_SLEEP, DONT_WAIT } from './api.ts';
import type { AttachOptions } from './api.ts';
import type { Probe } from './probe.ts';

/** The longest poll at the start of a hold. A quiet one ends the hold. */
export const FIRST_POLL_MS = 1;
/**
 * The longest poll once events have kept coming. A wait that could end before the kernel's next
 * tick has it set the hardware timer twice, which in a virtual machine costs as much as a request.
 */
const BUSY_POLL_MS = 4;
const POLLS_UNTIL_BUSY = 4;

/** The steps of a loop that an attachment drives. */
export interface Steps {
  readonly files: { readonly batchSize: number };
  readonly timers: { readonly now: number };
  readonly probe: Probe | undefined;
  iterate(flags: number, longestWait: number): number;
  /** Set by `wake`, and cleared by the iteration that answers it. */
  woken: boolean;
  /** Where the errors of handlers go. With none, they go to whoever ran the iteration. */
  onError: AttachOptions['onError'];
  /** Calls the before-sleep hook, and says whether anything is left to wait for. */
  prepareToSleep(): boolean;
  /** How long the coming wait may last, at most `longestWait`. -1 is for ever. */
  takeTimeout(flags: number, longestWait: number): number;
}

/**
 * Runs a loop in turns on Node's. The iteration is the usual one, cut at the sleep: a turn starts
 * just after it and ends just before it, and Node does the sleeping.
 */
export class Attachment {
  private readonly onError: AttachOptions['onError'];
  private readonly holdMs: number;
  private attached = true;
  /** A turn is under way or coming at once, so it will see any change. */
  private awake = false;
  /** The before-sleep hook has run, so the next turn starts at the end of a sleep. */
  private slept = false;
  /** How many polls in a row have found events, in this hold and those just before it. */
  private streak = 0;
  /** The last hold found nothing, and a wait that runs out costs as much as an event. */
  private sparse = false;
  private lastHeard = -Infinity;

  constructor(
    private readonly loop: Steps,
    private readonly backend: Backend,
    { holdMs = 0, onError }: AttachOptions,
  ) {
    if (!Number.isFinite(holdMs) || holdMs < 0) {
      throw new RangeError(`holdMs must be 0 or more, not ${String(holdMs)}`);
    }
    this.holdMs = backend.canBlock ? holdMs : 0;
    this.onError = onError;
  }

  /** Cuts the sleep short, so that the loop sees what was changed from outside. */
  rouse(): void {
    if (this.awake || !this.attached) return;
    this.awake = true;
    this.backend.arm(0, this.turn);
  }

  detach(): void {
    this.attached = false;
    this.backend.disarm();
    this.loop.probe?.forgetSleep();
  }

  private readonly turn = (): void => {
    const { loop } = this;
    this.awake = true;
    loop.woken = false;
    loop.onError = this.onError;
    try {
      loop.probe?.endSleep();
      if (this.slept) this.handleEvents();
      this.slept = true;
      const hasEvents = this.attached && loop.prepareToSleep();
      if (!hasEvents || !this.attached) {
        this.awake = false;
        if (this.attached) loop.probe?.startSleep(-1);
        return;
      }
      const timeout = loop.takeTimeout(ALL_EVENTS, -1);
      this.awake = timeout === 0;
      this.backend.arm(timeout, this.turn);
      loop.probe?.startSleep(timeout);
    } catch (error) {
      // The process may survive an uncaught exception, and then the loop must go on.
      this.awake = false;
      this.rouse();
      throw error;
    } finally {
      loop.onError = undefined;
    }
  };

  private handleEvents(): void {
    const { loop } = this;
    loop.iterate(ALL_EVENTS | DONT_WAIT | CALL_AFTER_SLEEP, 0);
    if (loop.files.batchSize === 0) return;
    const silence = loop.timers.now - this.lastHeard;
    this.lastHeard = loop.timers.now;
    if (!this.sparse || silence <= FIRST_POLL_MS) this.hold();
  }

  private hold(): void {
    const { loop } = this;
    const holdUntil = loop.timers.now + this.holdMs;
    this.sparse = false;
    const busyPollMs = Math.min(BUSY_POLL_MS, Math.ceil(this.holdMs));
    while (this.attached && loop.files.batchSize > 0) {
      if (loop.timers.now >= holdUntil) return;
      const busy = this.streak === POLLS_UNTIL_BUSY;
      if (!busy) this.streak++;
      const longestWait = busy ? busyPollMs : FIRST_POLL_MS;
      loop.iterate(ALL_EVENTS | CALL_BEFORE_SLEEP | CALL_AFTER_SLEEP, longestWait);
    }
    this.sparse = this.streak === 1;
    this.streak = 0;
  }
}
