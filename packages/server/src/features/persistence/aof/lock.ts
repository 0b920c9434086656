import { mkdirSync, rmdirSync } from 'node:fs';
import { NO_MORE } from '@tiny-redis/ae-core';
import { monotonicNow, systemNow } from '@tiny-redis/ae-core/internal';
import { Hooks } from '../../../base/hooks.ts';
import { Claim, removeClaim, type Rival } from '../claims.ts';
import { syncFolder } from '../../../base/files/durable-files.ts';
import type { Parts } from '../directives.ts';
import type { AofFolder } from './folder.ts';

const RENEW_MS = 1000;
/** A holder whose process cannot be seen from here counts as ended after so long a silence. */
const LEASE_MS = 5000;
const RETRY_MS = 100;
/** Two that start together see each other, and both step back. So none gives up at first sight. */
const MIN_ATTEMPTS = 3;

class InUse extends Error {
  constructor(
    folder: AofFolder,
    readonly rival: Rival,
  ) {
    super(
      `The append-only file in ${folder.path} is in use by ${rival.name}. Stop that one, or give this one another dir.`,
    );
  }
}

/**
 * Keeps a log to one server. Node has no lock that the system would release, so the holder keeps a
 * file in the folder, and renews it for those who cannot see its process. They may take over from a
 * holder that has merely stalled, so one that is late makes sure of its lock before it writes.
 */
export class FolderLock {
  /** Another server has taken the log. That stands until the lock is released. */
  readonly onLost = new Hooks<(reason: string) => void>();

  private held: { folder: AofFolder; claim: Claim; madeFolder: boolean } | undefined = undefined;
  private loss: Error | undefined = undefined;
  /** Monotonic milliseconds. */
  private renewedAt = 0;

  /** `logged` gives the size of the last incremental file, while this server writes to it. */
  constructor(
    private readonly parts: Parts<'cron' | 'lifecycle' | 'listeners' | 'log' | 'loop'>,
    private readonly logged: () => number | undefined,
  ) {
    parts.cron.add({ name: 'aof lock', run: () => this.renewIfDue() });
  }

  get lost(): boolean {
    return this.loss !== undefined;
  }

  /** Throws if another server has the folder, or may have. */
  take(folder: AofFolder): void {
    if (this.held?.folder.path === folder.path) {
      this.confirm();
      this.held.folder = folder;
    } else {
      const held = this.claim(folder);
      this.release();
      this.held = held;
    }
    folder.reread();
  }

  /** Takes the folder at once, or else returns a promise to, once its holder proves to have ended. */
  takeOrWait(folder: AofFolder): Promise<void> | undefined {
    const refusal = this.tryToTake(folder);
    return refusal && this.waitFor(folder, refusal);
  }

  /** Throws unless the files are still this server's. A lock that was removed is made again. */
  confirm(): void {
    const { held } = this;
    if (this.loss !== undefined) throw this.loss;
    if (held === undefined) return;
    const now = monotonicNow();
    if (held.claim.renew(systemNow())) return void (this.renewedAt = now);
    try {
      const { folder, claim } = held;
      const changed = folder.changedByAnother(this.logged());
      this.held = this.claim(folder);
      claim.release();
      if (!changed) return;
      this.held.claim.release();
      this.held = undefined;
      this.loss = new Error(`Another server has written to the append-only file in ${folder.path}`);
    } catch (error) {
      if (!(error instanceof InUse)) throw error;
      this.loss = error;
    }
    for (const listener of this.onLost.listeners) listener(this.loss.message);
    throw this.loss;
  }

  confirmIfOverdue(now: number): void {
    if (this.loss !== undefined || now - this.renewedAt > LEASE_MS / 2) this.confirm();
  }

  release(): void {
    const { held } = this;
    this.held = this.loss = undefined;
    held?.claim.release();
    try {
      if (held?.madeFolder) rmdirSync(held.folder.path);
    } catch {
      // It holds a log by now.
    }
  }

  private renewIfDue(): void {
    if (this.held === undefined || monotonicNow() - this.renewedAt < RENEW_MS) return;
    try {
      this.confirm();
    } catch {
      // The next write reports it.
    }
  }

  private claim(folder: AofFolder): NonNullable<FolderLock['held']> {
    const { mainPort } = this.parts.listeners;
    const madeFolder = mkdirSync(folder.path, { recursive: true }) !== undefined;
    if (madeFolder) syncFolder(folder.dir);
    const now = monotonicNow();
    const claim = new Claim(folder.path, `${folder.prefix}.lock-`, mainPort);
    try {
      for (const rival of claim.rivals()) {
        const isSilent = Math.abs(systemNow() - rival.renewedAt) > LEASE_MS;
        const hasEnded = rival.life === 'ended' || (rival.life !== 'certain' && isSilent);
        if (!hasEnded) throw new InUse(folder, rival);
        removeClaim(rival.path);
      }
    } catch (error) {
      claim.release();
      throw error;
    }
    this.renewedAt = now;
    return { folder, claim, madeFolder };
  }

  private tryToTake(folder: AofFolder): InUse | undefined {
    try {
      return void this.take(folder);
    } catch (error) {
      if (error instanceof InUse) return error;
      throw error;
    }
  }

  private async waitFor(folder: AofFolder, first: InUse): Promise<void> {
    const { lifecycle, log, loop } = this.parts;
    if (first.rival.life !== 'certain') {
      log.notice(`Waiting to see whether ${first.rival.name} still uses ${folder.path}`);
    }
    const stamps = new Map([[first.rival.path, first.rival.renewedAt]]);
    for (let attempt = 2; ; attempt++) {
      // The finalizer also runs if the loop is closed first.
      await new Promise((end) =>
        loop.createTimeEvent(Math.random() * RETRY_MS, () => NO_MORE, end),
      );
      if (lifecycle.stopped) throw new Error('The server stopped while it waited for the lock');
      const refusal = this.tryToTake(folder);
      if (refusal === undefined) return;
      const { path, life, renewedAt } = refusal.rival;
      if (!stamps.has(path)) stamps.set(path, renewedAt);
      const lives = life === 'certain' || renewedAt !== stamps.get(path);
      if (lives && attempt >= MIN_ATTEMPTS) throw refusal;
    }
  }
}
