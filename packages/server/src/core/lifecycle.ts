import type { EventLoop } from '@tiny-redis/ae-core';
import { reasonOf } from '../base/reason.ts';
import type { ShutdownOption } from '../config/directives/shutdown.ts';
import type { Cron } from './cron.ts';
import { Hooks } from '../base/hooks.ts';
import type { Log } from '../base/log.ts';

export interface Shutdown {
  readonly options: readonly ShutdownOption[];
  /** How long `delays` may hold it up. */
  readonly timeoutMs: number;
}

/** Ends a server. Each step runs whatever another has thrown, so none leaves it half stopped. */
export class Lifecycle {
  /** Resolves once every socket is closed. */
  readonly closed: Promise<void>;
  /** Asked at each tick of a shutdown. While one returns true it waits, up to its timeout. */
  readonly delays = new Hooks<() => boolean>();
  /** Makes the data safe, or returns why it cannot. That cancels a shutdown that is not forced. */
  readonly beforeShutdown = new Hooks<(options: Shutdown['options']) => string | undefined>();
  /** A shutdown has failed or was aborted, and the server goes on. */
  readonly onCancel = new Hooks<() => void>();
  /** The server is ending: release what the loop does not own. */
  readonly onStop = new Hooks<() => void>();
  stopped = false;

  private requested: Shutdown | undefined = undefined;
  private delayed: { options: Shutdown['options']; outOfTime: () => boolean } | undefined;
  private finish!: () => void;

  constructor(
    private readonly loop: EventLoop,
    private readonly log: Log,
    private readonly cron: Cron,
  ) {
    this.closed = new Promise((resolve) => (this.finish = resolve));
    cron.add({ name: 'shutdown', run: () => this.tick() });
  }

  /** Whether a shutdown has been asked for, and has neither ended nor been cancelled. */
  get pending(): boolean {
    return this.requested !== undefined || this.delayed !== undefined;
  }

  /** Leaves the shutdown to the cron, which never runs in the middle of a command. */
  request(reason: string, shutdown: Shutdown): void {
    this.warn(`Received ${reason} scheduling shutdown...`);
    this.requested = shutdown;
  }

  /** Afterwards the server is `stopped`, or the shutdown is `pending`, or else it has failed. */
  shutDown({ options, timeoutMs }: Shutdown): void {
    this.warn('User requested shutdown...');
    if (options.includes('now') || timeoutMs === 0 || !this.mustWait) return this.complete(options);
    this.delayed = { options, outOfTime: this.delayed?.outOfTime ?? this.cron.deadline(timeoutMs) };
  }

  cancel(reason: string): void {
    this.warn(`${reason}, so the shutdown is cancelled.`);
    this.requested = this.delayed = undefined;
    for (const listener of this.onCancel.listeners) this.attempt(listener);
  }

  /** Ends the server at once, and saves nothing. */
  stop(): void {
    if (this.stopped) return;
    this.stopped = true;
    this.requested = this.delayed = undefined;
    for (const listener of this.onStop.listeners) this.attempt(listener);
    this.attempt(() => this.loop.stop());
    // The iteration that called this may still use the loop.
    void Promise.resolve().then(() => {
      this.attempt(() => this.loop.close());
      this.finish();
    });
  }

  private get mustWait(): boolean {
    return this.delays.listeners.some((delays) => this.attempt(delays) === true);
  }

  /** Returns what the step does, or else why it threw. */
  private attempt<Result>(step: () => Result): Result | string {
    try {
      return step();
    } catch (error) {
      const what = 'A step of the shutdown failed';
      this.tell(() => this.log.failure(what, error));
      return `${what}: ${reasonOf(error)}`;
    }
  }

  private warn(message: string): void {
    this.tell(() => this.log.warning(message));
  }

  private tell(write: () => void): void {
    try {
      write();
    } catch {
      // The log may be a host's function, and there is nowhere else to report that it threw.
    }
  }

  private tick(): void {
    const { requested, delayed } = this;
    this.requested = undefined;
    if (requested !== undefined) this.shutDown(requested);
    else if (delayed && (delayed.outOfTime() || !this.mustWait)) this.complete(delayed.options);
  }

  private complete(options: Shutdown['options']): void {
    for (const prepare of this.beforeShutdown.listeners) {
      const failure = this.attempt(() => prepare(options));
      if (failure === undefined) continue;
      if (!options.includes('force')) return this.cancel(failure);
      this.warn(`${failure}, but the shutdown is forced.`);
    }
    this.stop();
    this.warn('tiny-redis is now ready to exit, bye bye...');
  }
}
