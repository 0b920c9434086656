import { NO_MORE } from '@tiny-redis/ae-core';
import { reasonOf } from '../base/reason.ts';
import type { Waits } from '../commands/blocking/waits.ts';
import type { CoreParts } from '../core/core.ts';
import { LateBlockers } from './late-blockers.ts';

/** Nothing tells of a move, so an idle server has to look. */
const POLL_MS = 5;
/** By then, whatever was sent before a move has arrived, also through Node's sockets and TLS. */
const POLLS_TO_ARRIVE = 3;

/** Keeps a server's clock, which is frozen, at the time of another. */
export class ClockFollower {
  private readonly late: LateBlockers;
  private pollsLeft = 0;
  /** When the source was last read, on the monotonic clock. */
  private readAt: number;
  private moving = false;
  private failed = false;
  private stopped = false;

  constructor(
    private readonly source: () => number,
    waits: Waits,
    private readonly parts: CoreParts<'clock' | 'clients' | 'dispatcher' | 'log' | 'loop'>,
  ) {
    const { clock, loop } = parts;
    this.late = new LateBlockers(waits, parts);
    this.readAt = clock.elapsed;
    clock.onTick = this.keepUp;
    loop.createTimeEvent(POLL_MS, () => {
      if (this.stopped) return NO_MORE;
      this.poll();
      return POLL_MS;
    });
  }

  stop(): void {
    this.stopped = true;
    this.parts.clock.onTick = undefined;
    this.late.stop();
  }

  private poll(): void {
    const { clock } = this.parts;
    if (this.pollsLeft > 0 && --this.pollsLeft === 0) this.late.forget();
    clock.tick();
    if (!this.late.shortened) return;
    this.late.shortened = false;
    clock.announce();
  }

  private readonly keepUp = (): void => {
    const { clock, dispatcher } = this.parts;
    if (this.moving || dispatcher.current !== undefined) return;
    this.moving = true;
    try {
      const now = this.read() ?? clock.now;
      const outrunsRealTime = now - clock.now > clock.elapsed - this.readAt + 1;
      this.readAt = clock.elapsed;
      if (outrunsRealTime) {
        this.late.expect();
        this.pollsLeft = POLLS_TO_ARRIVE;
      }
      if (now !== clock.now) clock.moveTo(now, true);
    } finally {
      this.moving = false;
    }
  };

  private read(): number | undefined {
    try {
      return this.source();
    } catch (error) {
      const { log } = this.parts;
      const what = 'The clock stands still, because the function that it follows has failed';
      if (!this.failed) log.warning(`${what}: ${reasonOf(error)}`);
      log.host?.unanswered(what, error);
      this.failed = true;
      return undefined;
    }
  }
}
