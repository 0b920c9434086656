import type { EventLoop } from '@tiny-redis/ae-core';
import { monotonicNow } from '@tiny-redis/ae-core/internal';
import type { ServerClock } from '../base/clock.ts';
import type { Log } from '../base/log.ts';
import type { Settings } from '../config/settings.ts';

export interface Job {
  readonly name: string;
  /** Without one, or with one shorter than a tick, the job runs at every tick. */
  readonly periodMs?: number;
  run(): void;
}

/** One time event, `hz` times a second, that runs each job at its own period. */
export class Cron {
  paused = false;
  /** The time spent in jobs. */
  milliseconds = 0;
  /** Told of each job that has run, with its times on the monotonic clock. */
  tracer: ((job: Job, start: number, end: number) => void) | undefined = undefined;

  private readonly jobs: Job[] = [];
  private ticks = 0;

  constructor(
    private readonly settings: Pick<Settings, 'hz'>,
    private readonly clock: ServerClock,
    private readonly log: Log,
  ) {}

  get periodMs(): number {
    return 1000 / this.settings.hz;
  }

  /** Jobs run in the order that they were added. */
  add(job: Job): void {
    this.jobs.push(job);
  }

  start(loop: EventLoop): void {
    loop.createTimeEvent(this.periodMs, () => {
      if (!this.paused) this.tick();
      return this.periodMs;
    });
  }

  /** A test for a job that may work for `ms` from now. */
  deadline(ms: number): () => boolean {
    const { clock } = this;
    clock.measure();
    const end = clock.elapsed + ms;
    return () => {
      clock.measure();
      return clock.elapsed >= end;
    };
  }

  tick(): void {
    const started = monotonicNow();
    for (const job of this.jobs) {
      if (this.ticks % Math.max(1, Math.floor((job.periodMs ?? 0) / this.periodMs)) !== 0) continue;
      const { tracer } = this;
      const start = tracer === undefined ? 0 : monotonicNow();
      try {
        job.run();
      } catch (error) {
        this.log.fault(`the ${job.name} job`, error);
      }
      tracer?.(job, start, monotonicNow());
    }
    this.ticks++;
    this.milliseconds += monotonicNow() - started;
  }
}
