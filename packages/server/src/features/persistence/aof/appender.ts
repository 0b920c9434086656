import { monotonicNow } from '@tiny-redis/ae-core/internal';
import type { Slice } from '@tiny-redis/keyspace/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import { reasonOf } from '../../../base/reason.ts';
import { TO_AOF } from '../../../core/dispatch/effects.ts';
import { Hooks } from '../../../base/hooks.ts';
import { toByteString } from '../../../base/text/byte-string.ts';
import type { Parts } from '../directives.ts';
import type { DiskHealth } from '../disk-health.ts';
import type { Snapshots } from '../snapshots.ts';
import { Authors } from './authors.ts';
import { LogFile } from './log-file.ts';

const SYNC_PERIOD_MS = 1000;
/** A flush that takes longer than this counts in INFO's `aof_delayed_fsync`. */
const SLOW_SYNC_MS = 2000;

export type AppenderParts = Parts<
  | 'chunks'
  | 'ledger'
  | 'clients'
  | 'clock'
  | 'config'
  | 'dispatcher'
  | 'effects'
  | 'latency'
  | 'log'
  | 'stats'
  | 'turn'
> & { readonly disk: DiskHealth; readonly snapshots: Snapshots };

/** Logs effects before their replies leave, and flushes them as `appendfsync` says. */
export class Appender {
  /** More of the log is safe. */
  readonly onSynced = new Hooks<() => void>();
  readonly authors: Authors;
  file: LogFile | undefined = undefined;
  /** Offsets count all that has been logged, across files. */
  appended = 0;
  synced = 0;
  slowSyncs = 0;
  /**
   * Set by a failed flush of bytes that are no longer at hand. The system may have dropped them,
   * and a later flush would not say so. Only a rewrite makes up for that.
   */
  loss: Error | undefined = undefined;

  /** A write that fails now will never be made good, so no policy may acknowledge it. */
  lastChance = false;

  private writeFailure: string | undefined = undefined;
  /** The offset up to which replies have been let go. */
  private answered = 0;
  private lastSync = 0;
  private stampedSecond = 0;

  /** `mayWrite` is given the monotonic time, and throws if the file is no longer this server's. */
  constructor(
    private readonly parts: AppenderParts,
    private readonly mayWrite: (now: number) => void,
  ) {
    this.authors = new Authors(parts);
  }

  /** Why writes are being refused. */
  get failure(): string | undefined {
    return this.writeFailure ?? this.loss?.message;
  }

  /** Logs to this file from now on. The one before it must have been drained. */
  open(path: string): void {
    const { effects, turn } = this.parts;
    const file = new LogFile(path, this.parts);
    this.file?.close();
    this.file = file;
    this.stampedSecond = 0;
    effects.attach(TO_AOF, this.append);
    turn.beforeReplies.add(this.beforeReplies);
    this.authors.start();
  }

  /** Stops logging. What waits is dropped. */
  close(): void {
    if (this.file === undefined) return;
    this.parts.effects.detach(TO_AOF);
    this.parts.turn.beforeReplies.remove(this.beforeReplies);
    this.authors.stop();
    this.file.close();
    this.file = this.writeFailure = this.loss = undefined;
    this.parts.disk.report('aof', undefined);
  }

  /** Writes and flushes everything so far, and returns why it could not be written. */
  drain(): string | undefined {
    const { file } = this;
    if (file === undefined) return undefined;
    this.parts.effects.restart(TO_AOF);
    if (file.pending > 0 || this.synced < this.appended) this.write(file, true);
    this.withholdUnsafeReplies();
    return this.writeFailure;
  }

  /** A base has been installed that was begun when `loss` had this value. */
  forgive(loss: Error | undefined): void {
    if (loss !== undefined && loss === this.loss) this.setFailure(this.writeFailure, undefined);
  }

  /** The cron's part: it retries a failed write, and starts the flush of each second. */
  tick(): void {
    const { file } = this;
    const { clock, config } = this.parts;
    if (file === undefined) return;
    if (this.writeFailure !== undefined) return this.write(file, this.syncsEachTurn);
    const written = this.appended - file.pending;
    if (written === this.synced || file.syncing || this.loss !== undefined) return;
    if (config.values.appendfsync === 'no' || this.syncIsSuspended) return;
    clock.measure();
    // The next tick would come too late.
    if (clock.elapsed + 1000 / config.values.hz - this.lastSync < SYNC_PERIOD_MS) return;
    const started = (this.lastSync = clock.elapsed);
    file.sync((error) => {
      if (this.file === undefined) return;
      clock.measure();
      if (clock.elapsed - started > SLOW_SYNC_MS) this.slowSyncs++;
      if (error === null) this.markSynced(written);
      else this.setFailure(this.writeFailure, error);
    });
  }

  private get syncIsSuspended(): boolean {
    const { config, snapshots } = this.parts;
    return config.values.noAppendfsyncOnRewrite && snapshots.purpose !== undefined;
  }

  private get syncsEachTurn(): boolean {
    return this.parts.config.values.appendfsync === 'always' && !this.syncIsSuspended;
  }

  private readonly append = (bytes: Slice): void => {
    if (this.parts.config.values.aofTimestampEnabled) this.stamp();
    this.file?.append(bytes);
    this.appended += bytes.length;
    this.authors.note(this.appended);
  };

  /** Time stands still during a unit, so an annotation never lands inside one. */
  private stamp(): void {
    const second = Math.floor(this.parts.clock.now / 1000);
    if (second <= this.stampedSecond) return;
    this.stampedSecond = second;
    const annotation = sliceOf(`#TS:${second}\r\n`);
    this.file?.append(annotation);
    this.appended += annotation.length;
  }

  private readonly beforeReplies = (): void => {
    const { file } = this;
    if (file === undefined || file.pending === 0) return;
    if (this.writeFailure === undefined) this.write(file, this.syncsEachTurn);
    this.withholdUnsafeReplies();
  };

  /**
   * With `always`, a reply promises that the write is on the disk. If it is not, neither OK nor an
   * error would be true, since the write has been made in memory. So its author is disconnected.
   */
  private withholdUnsafeReplies(): void {
    const { answered } = this;
    this.answered = this.appended;
    if (this.writeFailure === undefined || answered === this.appended) return;
    if (this.parts.config.values.appendfsync !== 'always' && !this.lastChance) return;
    for (const client of this.authors.beyond(answered)) client.link?.close();
  }

  private write(file: LogFile, durably: boolean): void {
    const earlierIsSafe = this.synced >= this.appended - file.pending;
    const started = monotonicNow();
    try {
      this.mayWrite(started);
      file.write(durably);
    } catch (error) {
      const failure = error as NodeJS.ErrnoException;
      const lost = failure.syscall === 'fdatasync' && !earlierIsSafe;
      return this.setFailure(reasonOf(error), this.loss ?? (lost ? failure : undefined));
    } finally {
      const ms = monotonicNow() - started;
      this.parts.stats.aofMs += ms;
      this.parts.latency.record(
        durably && this.syncsEachTurn ? 'aof-fsync-always' : 'aof-write',
        ms,
      );
    }
    if (this.writeFailure !== undefined) this.setFailure(undefined, this.loss);
    if (durably) this.markSynced(this.appended);
  }

  private markSynced(offset: number): void {
    this.synced = Math.max(this.synced, offset);
    for (const listener of this.onSynced.listeners) listener();
  }

  private setFailure(writeFailure: string | undefined, loss: Error | undefined): void {
    const { log, disk } = this.parts;
    const before = this.failure;
    this.writeFailure = writeFailure;
    this.loss = loss;
    const { failure } = this;
    if (failure === before) return;
    if (failure === undefined) log.warning('The AOF can be written again, so writes are accepted.');
    else log.warning(`Writes are refused until the AOF can be written: ${failure}`);
    disk.report(
      'aof',
      failure && toByteString(`MISCONF Errors writing to the AOF file: ${failure}`),
    );
  }
}
