import type { EventLoop } from '@tiny-redis/ae-core';
import type { Cron } from './cron/cron.ts';
import { Hooks } from './hooks.ts';
import type { Log } from './log.ts';

/** Ends a server. */
export class Lifecycle {
  /** Resolves once every socket is closed. */
  readonly closed: Promise<void>;
  /** The server is ending: release what the loop does not own. */
  readonly onStop = new Hooks<() => void>();

  private requested = false;
  private stopped = false;
  private finish!: () => void;

  constructor(
    private readonly loop: EventLoop,
    private readonly log: Log,
    cron: Cron,
  ) {
    this.closed = new Promise((resolve) => (this.finish = resolve));
    cron.add({ name: 'shutdown', run: () => this.requested && this.shutDown() });
  }

  /** Leaves the shutdown to the cron, which never runs in the middle of a command. */
  request(reason: string): void {
    this.log.warning(`Received ${reason} scheduling shutdown...`);
    this.requested = true;
  }

  shutDown(): void {
    this.log.warning('User requested shutdown...');
    this.stop();
    this.log.warning('tiny-redis is now ready to exit, bye bye...');
  }

  stop(): void {
    if (this.stopped) return;
    this.stopped = true;
    for (const listener of this.onStop.listeners) listener();
    this.loop.stop();
    // The iteration that called this may still use the loop.
    void Promise.resolve().then(() => {
      this.loop.close();
      this.finish();
    });
  }
}
