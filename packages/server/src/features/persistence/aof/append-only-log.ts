import { reasonOf } from '../../../base/reason.ts';
import type { Fields } from '../../../core/info.ts';
import { toByteString } from '../../../base/text/byte-string.ts';
import { PATIENCE } from '../../../base/files/held-files.ts';
import type { Parts } from '../directives.ts';
import type { Loading } from '../loading.ts';
import { Appender, type AppenderParts } from './appender.ts';
import { AofFolder } from './folder.ts';
import { loadOf, type LoadParts } from './load.ts';
import { FolderLock } from './lock.ts';
import { liveFiles } from './manifest.ts';
import { REWRITE_FAILED, Rewriter, type LogState, type RewriterParts } from './rewriter.ts';

/** The pause after a failed rewrite doubles up to these. Without a needed one, data is at risk. */
const MAX_PAUSE_MS = { needed: 30_000, optional: 3_600_000 };

export type LogParts = AppenderParts &
  RewriterParts &
  LoadParts &
  Parts<'cron' | 'info' | 'lifecycle' | 'listeners'> & { readonly loading: Loading };

/** Decides when the log is loaded, switched on and off, and rewritten. */
export class AppendOnlyLog {
  readonly appender: Appender;
  readonly rewriter: Rewriter;
  state: LogState = 'off';

  /** Set while the log is being loaded, is starting or is on. */
  private folder: AofFolder | undefined = undefined;
  private readonly lock: FolderLock;
  /** Why the folder cannot keep a write, whatever the open file says. */
  private trouble: string | undefined = undefined;
  private scheduled = false;
  /** While start-up loads the log, and once the server has stopped, nothing else may touch it. */
  private frozen: boolean;
  private stopped = false;
  private sizeAfterRewrite = 0;
  /** The size of the files that are no longer written to. */
  private sealedSize = 0;

  constructor(private readonly parts: LogParts) {
    this.lock = new FolderLock(parts, () =>
      this.state === 'on' ? this.appender.file?.size : undefined,
    );
    this.lock.onLost.add((reason) => {
      this.appender.lastChance = true;
      this.setTrouble(reason);
    });
    this.appender = new Appender(parts, (now) => this.lock.confirmIfOverdue(now));
    this.rewriter = new Rewriter(this.appender, parts);
    this.frozen = parts.config.values.appendonly;
    this.rewriter.onInstalled.add((folder, state) => {
      if (state === 'off') this.unlockIfUnused();
      else this.markOn(folder);
    });
    parts.config.onChange(['appendonly', 'dir'], () => this.reconfigure());
    parts.cron.add({ name: 'aof flush', run: () => this.appender.tick() });
    parts.cron.add({ name: 'aof folder', periodMs: 1000, run: () => this.checkFiles() });
    parts.cron.add({ name: 'aof rewrite', run: this.advance });
    parts.snapshots.onIdle.add(this.advance);
    parts.info.add('Persistence', () => this.report());
    parts.info.add('Memory', () => ({ mem_aof_buffer: this.appender.file?.pending ?? 0 }));
    parts.stats.onReset.add(() => (this.rewriter.count = this.appender.slowSyncs = 0));
    parts.lifecycle.onStop.add(() => {
      this.frozen = this.stopped = this.appender.lastChance = true;
      this.switchOff();
    });
    parts.lifecycle.onStop.add(() => this.lock.release());
  }

  async start(loadRdb: () => Promise<void>): Promise<void> {
    const { loading, log } = this.parts;
    const folder = (this.folder = this.newFolder());
    const waiting = this.lock.takeOrWait(folder);
    if (waiting !== undefined) await waiting;
    const sources = folder.sources();
    const started = performance.now();
    // This must come in the same turn as the end of the load, before any client can write.
    const open = (): void => {
      if (this.stopped || !this.frozen) return;
      this.lock.confirm();
      if (sources.length === 0) this.rewriter.runNow(folder);
      else {
        const seconds = (performance.now() - started) / 1000;
        log.notice(`DB loaded from append only file: ${seconds.toFixed(3)} seconds`);
        if (folder.upgrade()) log.notice(`Moved ${sources[0]} into ${folder.path}, as the base`);
      }
      this.resume(folder);
      this.frozen = false;
    };
    loading.onLoaded.add(open);
    try {
      await (sources.length === 0 ? loadRdb() : loading.run(loadOf(sources, this.parts)));
      open();
    } finally {
      loading.onLoaded.remove(open);
    }
  }

  /** Puts all the data on the disk before it returns. Returns why that failed, if it did. */
  secure(): string | undefined {
    const { appender, rewriter } = this;
    if (this.mayAct) this.catchUp();
    const { folder } = this;
    if (folder === undefined || this.frozen) return undefined;
    this.checkFiles();
    const failure = appender.drain();
    if (this.state === 'on' && appender.loss === undefined) return failure;
    // The files cannot be relied on, and there is no time for a rewrite in the background.
    rewriter.cancel();
    try {
      rewriter.runNow(folder);
      appender.close();
      this.state = 'starting';
      this.resume(folder);
      return undefined;
    } catch (error) {
      return reasonOf(error);
    }
  }

  /** Replaces the data by what the files hold. */
  reload(): void {
    const { keyspace, libraries, loading } = this.parts;
    const failure = this.secure();
    if (failure !== undefined) throw new Error(failure);
    const load = loadOf((this.folder ?? this.lockFolder()).sources(), this.parts);
    keyspace.flush(keyspace.databases, false);
    libraries.flush();
    loading.runNow(load);
    this.appender.file?.seekToEnd();
  }

  /** The data has been replaced. The files keep the old data, whole, until a new base is ready. */
  startOver(): void {
    this.switchOff();
    this.advance();
  }

  /** Throws if the rewrite could neither start nor wait. */
  requestRewrite(): 'started' | 'scheduled' {
    if (this.mayAct && this.parts.snapshots.purpose === undefined) {
      this.rewrite();
      return 'started';
    }
    this.scheduled = true;
    return 'scheduled';
  }

  /** A snapshot may show neither half a transaction nor half a load. */
  private get mayAct(): boolean {
    const { dispatcher, loading } = this.parts;
    return !this.frozen && !loading.incomplete && dispatcher.current?.queued === undefined;
  }

  private get size(): number {
    return this.sealedSize + (this.appender.file?.size ?? 0);
  }

  private reconfigure(): void {
    const { appendonly, dir } = this.parts.config.values;
    if (appendonly && this.folder !== undefined) {
      if (dir === this.folder.dir) return;
      throw new Error('set appendonly to no first, so that no write is left in the old directory');
    }
    if (!this.mayAct) return;
    this.followSetting();
    if (this.state === 'starting' && this.parts.snapshots.purpose === undefined) this.rewrite();
  }

  private followSetting(): void {
    const settings = this.parts.config.values;
    if (settings.appendonly === (this.state !== 'off')) return;
    if (!settings.appendonly) return this.switchOff();
    // No log follows the base that a running rewrite would make.
    this.rewriter.cancel();
    this.folder = this.lockFolder();
    this.state = 'starting';
    this.rewriter.failures = 0;
  }

  /** Follows a change that had to wait, and so can no longer be refused. */
  private catchUp(): void {
    try {
      this.followSetting();
    } catch (error) {
      this.parts.log.failure('appendonly is set back to no', error);
      this.parts.config.set([['appendonly', 'no']]);
    }
  }

  /** Does what has had to wait, or has become due. */
  private readonly advance = (): void => {
    if (!this.mayAct) return;
    this.catchUp();
    this.unlockIfUnused();
    if (this.rewriter.running || this.parts.snapshots.purpose !== undefined) return;
    if (!this.scheduled && !this.rewriteIsDue()) return;
    try {
      this.rewrite();
    } catch (error) {
      // The rewriter has logged it, and counts it toward the pause.
      this.parts.log.host?.unanswered(REWRITE_FAILED, error);
    }
  };

  private rewriteIsDue(): boolean {
    const { config, clock } = this.parts;
    const { failures, failedAt } = this.rewriter;
    if (this.state === 'off') return false;
    const needed = this.state === 'starting' || this.appender.loss !== undefined;
    const pause = Math.min(500 * 2 ** failures, MAX_PAUSE_MS[needed ? 'needed' : 'optional']);
    clock.measure();
    if (failures > 0 && clock.elapsed - failedAt < pause) return false;
    if (needed) return true;
    const { autoAofRewritePercentage: percentage, autoAofRewriteMinSize } = config.values;
    if (percentage === 0 || this.size <= autoAofRewriteMinSize) return false;
    return this.size >= this.sizeAfterRewrite * (1 + percentage / 100);
  }

  private rewrite(): void {
    this.checkFiles();
    this.scheduled = false;
    this.rewriter.start(() => this.folder ?? this.lockFolder(), this.state);
    if (this.state === 'on' && this.folder !== undefined) this.measure(this.folder);
  }

  private newFolder(): AofFolder {
    return new AofFolder(this.parts.config.values, () => this.lock.confirm());
  }

  private lockFolder(): AofFolder {
    const folder = this.newFolder();
    this.lock.take(folder);
    return folder;
  }

  private unlockIfUnused(): void {
    if (this.folder !== undefined || this.rewriter.running) return;
    if (this.parts.config.values.appendonly) return;
    this.lock.release();
    this.appender.lastChance = false;
    this.setTrouble(undefined);
  }

  /** An open file takes writes even after it has been removed. Only a new base mends that. */
  private checkFiles(): void {
    const { folder, appender } = this;
    if (folder === undefined || this.state !== 'on') return;
    let lost: string | undefined;
    try {
      this.lock.confirm();
    } catch {
      // The files are another server's, or the lock cannot be made again since they are gone.
      if (this.lock.lost) return;
    }
    try {
      lost = folder.lostPart(this.size);
    } catch (error) {
      // Files that cannot be looked at may well be whole.
      if ((error as NodeJS.ErrnoException).code === 'ENOTDIR') lost = folder.path;
    }
    if (lost === undefined) return;
    this.rewriter.cancel();
    appender.drain();
    appender.close();
    this.state = 'starting';
    this.setTrouble(`${lost} has been removed or cut short, so the log must be rewritten`);
  }

  private setTrouble(trouble: string | undefined): void {
    const { disk, log } = this.parts;
    if (trouble === this.trouble) return;
    this.trouble = trouble;
    disk.report(
      'aof folder',
      trouble && toByteString(`MISCONF Errors writing to the AOF file: ${trouble}`),
    );
    if (trouble !== undefined) log.warning(`Writes are refused: ${trouble}`);
  }

  /** Goes on with files that hold all the data. */
  private resume(folder: AofFolder): void {
    folder.clean();
    const last = folder.manifest.increments.at(-1);
    this.appender.open(
      last === undefined ? folder.addIncrement(PATIENCE.blocking) : folder.pathOf(last),
    );
    this.markOn(folder);
  }

  private markOn(folder: AofFolder): void {
    this.folder = folder;
    this.state = 'on';
    this.setTrouble(undefined);
    this.measure(folder);
    this.sizeAfterRewrite = this.size;
  }

  private measure(folder: AofFolder): void {
    const sealed = liveFiles(folder.manifest).slice(0, -1);
    this.sealedSize = sealed.reduce((sum, file) => sum + folder.sizeOf(file), 0);
  }

  private switchOff(): void {
    this.appender.drain();
    this.rewriter.cancel();
    this.appender.close();
    this.state = 'off';
    this.folder = undefined;
    this.scheduled = false;
    this.unlockIfUnused();
  }

  private report(): Fields {
    const { rewriter, appender, state } = this;
    const enabled = this.parts.config.values.appendonly;
    const waiting = this.scheduled || (enabled && !this.frozen && state !== 'on');
    const scheduled = waiting && !rewriter.running;
    return {
      aof_enabled: enabled,
      aof_rewrite_in_progress: rewriter.running,
      aof_rewrite_scheduled: scheduled,
      aof_last_rewrite_time_sec: rewriter.lastSeconds,
      aof_current_rewrite_time_sec: rewriter.currentSeconds,
      aof_last_bgrewrite_status: rewriter.failures === 0 ? 'ok' : 'err',
      aof_rewrites: rewriter.count,
      aof_rewrites_consecutive_failures: rewriter.failures,
      aof_last_write_status: (this.trouble ?? appender.failure) === undefined ? 'ok' : 'err',
      ...(enabled && {
        aof_current_size: this.size,
        aof_base_size: this.sizeAfterRewrite,
        aof_pending_rewrite: scheduled,
        aof_buffer_length: appender.file?.pending ?? 0,
        aof_pending_bio_fsync: appender.file?.syncing ?? false,
        aof_delayed_fsync: appender.slowSyncs,
      }),
    };
  }
}
