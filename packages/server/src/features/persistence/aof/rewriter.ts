import { closeSync, fsyncSync, openSync, writeFileSync } from 'node:fs';
import { reasonOf } from '../../../base/reason.ts';
import { Hooks } from '../../../base/hooks.ts';
import { discardFile, writeFully } from '../../../base/files/durable-files.ts';
import type { Parts } from '../directives.ts';
import { FileSink } from '../file-sink.ts';
import {
  PATIENCE,
  runBlocking,
  runInBackground,
  type Steps,
} from '../../../base/files/held-files.ts';
import type { SnapshotFormat, Snapshots } from '../snapshots.ts';
import type { Appender } from './appender.ts';
import { CommandEncoder } from './command-encoder.ts';
import type { AofFolder, Drafts } from './folder.ts';

export type RewriterParts = Parts<'clock' | 'log' | 'loop' | 'config' | 'keyspace'> & {
  readonly snapshots: Snapshots;
};

/** Whether the log is off, waits for its first base, or is on. */
export type LogState = 'off' | 'starting' | 'on';

export const REWRITE_FAILED = 'Background AOF rewrite failed';

const AFTER_BASE = { off: 'nothing', starting: 'draft increment', on: 'last increment' } as const;

interface BaseFormat extends SnapshotFormat {
  readonly extension: 'rdb' | 'aof';
}

interface Rewrite {
  readonly folder: AofFolder;
  readonly drafts: Drafts;
  readonly state: LogState;
  readonly sink: FileSink;
  readonly format: BaseFormat;
  readonly started: number;
  readonly loss: Error | undefined;
  /** Set once the base is written. */
  installing?: Steps;
}

/**
 * Replaces the log by a snapshot. Writes go to a new incremental file from the instant that the
 * snapshot shows, so that file follows the old files and the new base equally well.
 */
export class Rewriter {
  /** A new base is in place. */
  readonly onInstalled = new Hooks<(folder: AofFolder, state: LogState) => void>();
  count = 0;
  /** Since the last success. */
  failures = 0;
  /** Monotonic milliseconds. */
  failedAt = 0;
  lastSeconds = -1;

  private current: Rewrite | undefined = undefined;

  constructor(
    private readonly appender: Appender,
    private readonly parts: RewriterParts,
  ) {}

  get running(): boolean {
    return this.current !== undefined;
  }

  get currentSeconds(): number {
    if (this.current === undefined) return -1;
    return Math.round((this.parts.clock.elapsed - this.current.started) / 1000);
  }

  /** Call it between units, while no walk runs. Throws if the rewrite cannot start. */
  start(openFolder: () => AofFolder, state: LogState): void {
    const { snapshots, loop, clock, log } = this.parts;
    try {
      const folder = openFolder();
      folder.create();
      const drafts = folder.newDrafts();
      const sink = new FileSink(drafts.base, () => this.current?.sink === sink && loop.wake());
      const { format } = this;
      const rewrite = {
        folder,
        drafts,
        state,
        sink,
        format,
        started: clock.elapsed,
        loss: this.appender.loss,
      };
      this.current = rewrite;
      if (state !== 'off') this.divertWrites(rewrite);
      const onEnd = (error?: unknown): void => void this.finish(rewrite, error);
      snapshots.start({ purpose: 'rewrite', sink, ...format, onEnd });
    } catch (error) {
      this.giveUp();
      log.warning(`${REWRITE_FAILED}: ${reasonOf(error)}`);
      throw error;
    }
    this.count++;
    log.notice('Background append only file rewriting started');
  }

  /** Writes a base without serving anyone meanwhile. No file may be open for logging. */
  runNow(folder: AofFolder): void {
    folder.create();
    const drafts = folder.newDrafts();
    try {
      const fd = openSync(drafts.base, 'w');
      try {
        this.parts.snapshots.writeAll((bytes) => writeFully(fd, bytes), this.format);
        fsyncSync(fd);
      } finally {
        closeSync(fd);
      }
      runBlocking(folder.installing(drafts, 'nothing', this.format.extension));
    } catch (error) {
      discardFile(drafts.base);
      throw error;
    }
  }

  cancel(): void {
    const { current } = this;
    if (current === undefined) return;
    this.current = undefined;
    if (this.parts.snapshots.purpose === 'rewrite') this.parts.snapshots.cancel();
    current.installing?.return();
    current.sink.discard();
    if (current.state !== 'starting') return;
    this.appender.close();
    discardFile(current.drafts.increment);
  }

  private get format(): BaseFormat {
    const { config, keyspace } = this.parts;
    if (config.values.aofUseRdbPreamble) return { extension: 'rdb', aux: { 'aof-base': 1 } };
    return { extension: 'aof', createEncoder: (emit) => new CommandEncoder(keyspace, emit) };
  }

  private divertWrites({ folder, drafts, state }: Rewrite): void {
    const { appender } = this;
    if (state === 'starting') {
      writeFileSync(drafts.increment, '');
      return appender.open(drafts.increment);
    }
    // Only the last file may be cut off by a crash, so this one has to be whole first.
    const failure = appender.drain();
    if (failure !== undefined) throw new Error(failure);
    // Attempts that fail again and again must not fill the folder with empty files.
    const last = folder.manifest.increments.at(-1);
    const reusable = last !== undefined && this.failures > 0 && folder.sizeOf(last) === 0;
    appender.open(reusable ? folder.pathOf(last) : folder.addIncrement(PATIENCE.brief));
  }

  private async finish(rewrite: Rewrite, walkError: unknown): Promise<void> {
    const { folder, drafts, state, sink, format } = rewrite;
    if (walkError !== undefined) return this.fail(walkError);
    try {
      await sink.finish();
      if (this.current !== rewrite) return;
      rewrite.installing = folder.installing(drafts, AFTER_BASE[state], format.extension);
      await runInBackground(rewrite.installing);
    } catch (error) {
      if (this.current === rewrite) this.fail(error);
    }
    if (this.current !== rewrite) return;
    this.lastSeconds = this.currentSeconds;
    this.current = undefined;
    this.failures = 0;
    this.appender.forgive(rewrite.loss);
    this.parts.log.notice('Background AOF rewrite finished successfully');
    for (const listener of this.onInstalled.listeners) listener(folder, state);
  }

  private fail(error: unknown): void {
    this.giveUp();
    this.parts.log.failure(REWRITE_FAILED, error);
  }

  private giveUp(): void {
    this.cancel();
    this.failures++;
    this.failedAt = this.parts.clock.elapsed;
  }
}
