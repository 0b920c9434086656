import type { Client } from '../../core/dispatch/client.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { Hooks } from '../../base/hooks.ts';
import type { Fields } from '../../core/info.ts';
import type { Parts } from './directives.ts';

export const LOADING = 'LOADING Redis is loading the dataset in memory';

const SLICE_MS = 20;
const REPORT_PERIOD_MS = 2000;

/** Loads data in small steps. After each it yields how many bytes it has read in all. */
export interface Load {
  readonly totalBytes: number;
  readonly steps: Iterator<number, void>;
}

function refuseWhileLoading(client: Client, command: Command): void {
  if (client.replaying || command.flagsFor(client) & FLAG.loading) return;
  throw new CommandError(LOADING);
}

/** The state in which data is read from disk: no key expires, and clients are told to wait. */
export class Loading {
  /** A load has put its data in place. */
  readonly onLoaded = new Hooks<() => void>();

  private progress: { total: number; loaded: number; since: number } | undefined = undefined;
  private starting = false;

  constructor(
    private readonly parts: Parts<
      'keyspace' | 'dispatcher' | 'clock' | 'cron' | 'loop' | 'turn' | 'info' | 'log' | 'lifecycle'
    >,
  ) {
    parts.info.add('Persistence', (): Fields => {
      if (this.progress === undefined) return { loading: this.starting, async_loading: 0 };
      const { total, loaded, since } = this.progress;
      const seconds = (parts.clock.now - since) / 1000;
      return {
        loading: 1,
        async_loading: 0,
        loading_start_time: Math.floor(since / 1000),
        loading_total_bytes: total,
        loading_loaded_bytes: loaded,
        loading_loaded_perc: ((100 * loaded) / (total || 1)).toFixed(2),
        loading_eta_seconds: Math.ceil(loaded === 0 ? 1 : (seconds * (total - loaded)) / loaded),
      };
    });
  }

  get active(): boolean {
    return this.progress !== undefined;
  }

  /** Whether memory may hold only a part of the data, which must never be saved over the whole. */
  get incomplete(): boolean {
    return this.starting || this.active;
  }

  /** Refuses clients between the loads of a start-up too, and for good if it fails. */
  async startUp(load: () => Promise<void>): Promise<void> {
    this.starting = true;
    this.updateCheck();
    await load();
    this.starting = false;
    this.updateCheck();
  }

  /** Loads without serving anyone meanwhile. */
  runNow(load: Load): void {
    this.begin(load);
    try {
      while (!load.steps.next().done);
    } finally {
      this.end();
    }
    for (const listener of this.onLoaded.listeners) listener();
  }

  /** Loads between requests. If the server stops first, the load is dropped and this rejects. */
  run(load: Load): Promise<void> {
    const { turn, cron, loop, clock, log, lifecycle } = this.parts;
    const progress = this.begin(load);
    let reported = clock.elapsed;
    return new Promise((resolve, reject) => {
      const stop = (): void => {
        turn.background.remove(work);
        lifecycle.onStop.remove(abandon);
        this.end();
      };
      const abandon = (): void => {
        turn.background.remove(work);
        load.steps.return?.();
        // Whoever waits must not go on to treat a part of the data as the whole.
        reject(new Error('The server stopped while it was loading'));
      };
      const work = (): void => {
        try {
          for (const outOfTime = cron.deadline(SLICE_MS); !outOfTime();) {
            const { done, value } = load.steps.next();
            if (done) {
              stop();
              for (const listener of this.onLoaded.listeners) listener();
              return resolve();
            }
            progress.loaded = value;
          }
        } catch (error) {
          // What was read is incomplete, so clients go on being refused until the server has stopped.
          turn.background.remove(work);
          return reject(error instanceof Error ? error : new Error(String(error)));
        }
        if (clock.elapsed - reported > REPORT_PERIOD_MS) {
          reported = clock.elapsed;
          log.notice(`Loading: ${Math.floor((100 * progress.loaded) / progress.total)}% done`);
        }
        loop.wake();
      };
      lifecycle.onStop.add(abandon);
      turn.background.add(work);
      loop.wake();
    });
  }

  private begin({ totalBytes }: Load): NonNullable<Loading['progress']> {
    this.parts.keyspace.expiry.loading = true;
    this.progress = { total: totalBytes, loaded: 0, since: this.parts.clock.now };
    this.updateCheck();
    return this.progress;
  }

  private end(): void {
    this.parts.keyspace.expiry.loading = false;
    this.progress = undefined;
    this.updateCheck();
  }

  private updateCheck(): void {
    this.parts.dispatcher.checks.set('loading', this.incomplete ? refuseWhileLoading : undefined);
  }
}
