import { join } from 'node:path';
import { reasonOf } from '../../base/reason.ts';
import type { Parts } from './directives.ts';
import type { DiskHealth } from './disk-health.ts';
import { draftId, moveIntoPlace, replaceFile } from '../../base/files/durable-files.ts';
import { FileSink } from './file-sink.ts';
import type { Loading } from './loading.ts';
import { NO_DIRECTORY } from './no-directory.ts';
import type { Snapshots } from './snapshots.ts';

const RETRY_DELAY_MS = 5000;
const MISCONF =
  "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to disk. Commands that may modify the data set are disabled, because this instance is configured to report errors during writes if RDB snapshotting fails (stop-writes-on-bgsave-error option). Please check the Redis logs for details about the RDB error.";

export type SaverParts = Parts<
  'keyspace' | 'config' | 'clock' | 'cron' | 'loop' | 'info' | 'log' | 'stats' | 'lifecycle'
>;

interface BackgroundSave {
  readonly sink: FileSink;
  readonly path: string;
  /** The count of changes at the instant that the file shows. */
  readonly changes: number;
  readonly since: number;
}

/** Keeps the snapshot file: on request, and by the `save` rules. */
export class Saver {
  /** Unix milliseconds of the last good save, or else of the start. */
  savedAt: number;
  /** A background save is to start as soon as it can. */
  scheduled = false;

  private job: BackgroundSave | undefined = undefined;
  private savedChanges = 0;
  /** When the last background save failed, unless a save has succeeded since. */
  private failedAt: number | undefined = undefined;
  private failure: unknown = undefined;
  private lastSeconds = -1;
  private saves = 0;

  constructor(
    private readonly parts: SaverParts,
    private readonly snapshots: Snapshots,
    private readonly loading: Loading,
    private readonly disk: DiskHealth,
  ) {
    const { clock, config, cron, info, keyspace, lifecycle, stats } = parts;
    this.savedAt = clock.now;
    cron.add({ name: 'save rules', run: () => this.saveIfDue() });
    config.onChange(['save', 'stopWritesOnBgsaveError'], () => this.reportHealth());
    loading.onLoaded.add(() => (this.savedChanges = keyspace.writes.changes));
    lifecycle.onStop.add(() => this.cancel());
    stats.onReset.add(() => (this.saves = 0));
    info.add('Persistence', () => ({
      rdb_changes_since_last_save: this.unsaved,
      rdb_bgsave_in_progress: this.busy,
      rdb_last_save_time: Math.floor(this.savedAt / 1000),
      rdb_last_bgsave_status: this.failedAt === undefined ? 'ok' : 'err',
      rdb_last_bgsave_time_sec: this.lastSeconds,
      rdb_current_bgsave_time_sec: this.job === undefined ? -1 : this.secondsOf(this.job),
      rdb_saves: this.saves,
    }));
  }

  get path(): string {
    const { dir, dbfilename } = this.parts.config.values;
    return join(dir, dbfilename);
  }

  get hasRules(): boolean {
    return this.parts.config.values.save.length > 0;
  }

  /** Whether a background save is running. */
  get busy(): boolean {
    return this.job !== undefined;
  }

  /** Saves before it returns, in place of any background save. Returns why it could not, if so. */
  saveNow(): string | undefined {
    const { keyspace, log } = this.parts;
    if (this.parts.config.values.dir === '') return NO_DIRECTORY;
    if (this.loading.incomplete) return 'The data has not been loaded yet';
    // Its file would be older than this one, and would replace it.
    this.cancel();
    this.saves++;
    try {
      const aux = this.snapshots.savedFields();
      replaceFile(this.path, this.asidePath(), (write) => this.snapshots.writeAll(write, { aux }));
    } catch (error) {
      const message = `Could not save ${this.path}: ${reasonOf(error)}`;
      log.warning(message);
      return message;
    }
    log.notice('DB saved on disk');
    this.succeed(keyspace.writes.changes);
    return undefined;
  }

  /** Needs `busy` to be false and no walk to be running. Returns why it could not start, if so. */
  saveInBackground(): string | undefined {
    const { keyspace, clock, log, loop } = this.parts;
    const { path } = this;
    this.scheduled = false;
    if (this.parts.config.values.dir === '') return NO_DIRECTORY;
    this.saves++;
    try {
      const sink = new FileSink(this.asidePath(), () => loop.wake());
      const job = { sink, path, changes: keyspace.writes.changes, since: clock.elapsed };
      this.job = job;
      this.snapshots.start({
        purpose: 'save',
        aux: this.snapshots.savedFields(),
        sink,
        onEnd: (error) => (error === undefined ? void this.finish(job) : this.fail(path, error)),
      });
    } catch (error) {
      return this.noteFailure(path, error);
    }
    log.notice('Background saving started');
    return undefined;
  }

  /** Drops the background save, if there is one. That does not count as a failure. */
  cancel(): void {
    if (this.job === undefined) return;
    if (this.snapshots.purpose === 'save') this.snapshots.cancel();
    this.job.sink.discard();
    this.job = undefined;
  }

  private get unsaved(): number {
    return this.parts.keyspace.writes.changes - this.savedChanges;
  }

  private get refusesWrites(): boolean {
    const { stopWritesOnBgsaveError } = this.parts.config.values;
    return this.failedAt !== undefined && this.hasRules && stopWritesOnBgsaveError;
  }

  private asidePath(): string {
    return join(this.parts.config.values.dir, `temp-${draftId()}.rdb`);
  }

  private saveIfDue(): void {
    const { clock, config, lifecycle, log } = this.parts;
    if (this.busy || this.snapshots.purpose !== undefined) return;
    if (this.loading.incomplete || lifecycle.stopped) return;
    if (this.failedAt !== undefined && clock.elapsed - this.failedAt < RETRY_DELAY_MS) return;
    const rule = config.values.save.find(
      ({ seconds, changes }) =>
        this.unsaved >= changes && clock.now - this.savedAt > seconds * 1000,
    );
    if (rule) log.notice(`${rule.changes} changes in ${rule.seconds} seconds. Saving...`);
    // While writes are refused, no rule may ever be met, so that alone is a reason to try again.
    if (!rule && !this.scheduled && !this.refusesWrites) return;
    const failure = this.saveInBackground();
    if (failure === undefined || failure === NO_DIRECTORY) return;
    log.host?.unanswered(`Could not save ${this.path}`, this.failure);
  }

  private async finish(job: BackgroundSave): Promise<void> {
    try {
      await job.sink.finish();
      if (this.job === job) await moveIntoPlace(job.sink.path, job.path, () => this.job === job);
    } catch (error) {
      if (this.job === job) this.fail(job.path, error);
    }
    if (this.job !== job) return;
    this.job = undefined;
    this.lastSeconds = this.secondsOf(job);
    this.parts.log.notice('Background saving terminated with success');
    this.succeed(job.changes);
  }

  private succeed(changes: number): void {
    this.savedChanges = Math.max(this.savedChanges, changes);
    this.savedAt = this.parts.clock.now;
    this.failedAt = undefined;
    this.reportHealth();
  }

  /** For a failure that no reply will report. */
  private fail(path: string, error: unknown): void {
    this.noteFailure(path, error);
    this.parts.log.host?.unanswered(`Could not save ${path}`, error);
  }

  private noteFailure(path: string, error: unknown): string {
    if (this.job !== undefined) this.lastSeconds = this.secondsOf(this.job);
    this.cancel();
    this.failedAt = this.parts.clock.elapsed;
    this.failure = error;
    this.reportHealth();
    const message = `Could not save ${path}: ${reasonOf(error)}`;
    this.parts.log.warning(message);
    return message;
  }

  private reportHealth(): void {
    const { log } = this.parts;
    this.disk.report('rdb', this.refusesWrites ? log.withCause(MISCONF, this.failure) : undefined);
  }

  private secondsOf({ since }: BackgroundSave): number {
    return Math.floor((this.parts.clock.elapsed - since) / 1000);
  }
}
