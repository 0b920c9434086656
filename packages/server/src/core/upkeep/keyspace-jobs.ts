import { expireDueFields } from '@tiny-redis/keyspace/internal';
import type { CoreParts } from '../core.ts';

/** Work between requests comes in slices this long, so that it delays none by more. */
const SLICE_MS = 1;

/** The keyspace's background work. */
export class KeyspaceJobs {
  /** DEBUG SET-ACTIVE-EXPIRE turns this off. */
  expiring = true;

  /** What is left of this tick's time for expiry. */
  private expiryBudgetMs = 0;
  private expiryMs = 0;
  private overruns = 0;
  private expiredKeys = 0;
  private expiredFields = 0;
  /** The database whose fields are next. */
  private fieldsDb = 0;

  constructor(
    private readonly parts: CoreParts<
      | 'cron'
      | 'keyspace'
      | 'config'
      | 'clock'
      | 'loop'
      | 'dispatcher'
      | 'turn'
      | 'info'
      | 'stats'
      | 'latency'
      | 'release'
    >,
  ) {
    const { cron, keyspace, clock, turn, info, stats } = parts;
    cron.add({ name: 'cached time', run: () => clock.synchronize() });
    cron.add({ name: 'LRU clock', run: () => keyspace.access.tick() });
    cron.add({ name: 'active expiry', run: () => this.beginExpiry() });
    // Tables shrink a segment at a time as keys go. This returns the pages that they have left.
    cron.add({ name: 'shrinking', periodMs: 100, run: () => keyspace.storage.heap.trim() });
    turn.background.add(() => this.work());
    stats.onReset.add(() => (this.expiryMs = this.overruns = this.expiredKeys = 0));
    stats.onReset.add(() => (this.expiredFields = keyspace.stats.expiredFields = 0));
    info.add('Stats', () => ({
      expired_keys_active: this.expiredKeys,
      expired_time_cap_reached_count: this.overruns,
      expire_cycle_cpu_milliseconds: Math.round(this.expiryMs),
    }));
    info.add('Stats', () => ({
      ...(parts.release.has('7.4') && { expired_subkeys: keyspace.stats.expiredFields }),
      ...(parts.release.has('8.6') && { expired_subkeys_active: this.expiredFields }),
    }));
  }

  private beginExpiry(): void {
    const { cron, config } = this.parts;
    const share = (23 + 2 * config.values.activeExpireEffort) / 100;
    this.expiryBudgetMs = cron.periodMs * share;
  }

  private work(): void {
    const { keyspace, cron, loop } = this.parts;
    const { reclaimer } = keyspace.storage;
    const { loading, deferred } = keyspace.expiry;
    if (loading || deferred || !this.expiring) this.expiryBudgetMs = 0;
    if (this.expiryBudgetMs > 0) this.expire();
    if (reclaimer.pending > 0) {
      const outOfTime = cron.deadline(SLICE_MS / 4);
      while (reclaimer.step() && !outOfTime());
    }
    if (this.expiryBudgetMs > 0 || reclaimer.pending > 0) loop.wake();
  }

  private expire(): void {
    const { keyspace, cron, config, clock, dispatcher, latency } = this.parts;
    const outOfTime = cron.deadline(SLICE_MS);
    const started = clock.elapsed;
    clock.settle();
    const before = keyspace.stats.expired;
    keyspace.activeExpiry.cycle(config.values.activeExpireEffort, outOfTime);
    this.expiredKeys += keyspace.stats.expired - before;
    const fieldsDone = this.expireFields();
    dispatcher.endUnit();
    clock.measure();
    latency.record('expire-cycle', clock.elapsed - started);
    this.expiryMs += clock.elapsed - started;
    this.expiryBudgetMs -= clock.elapsed - started;
    if (fieldsDone && !keyspace.activeExpiry.behind) this.expiryBudgetMs = 0;
    else if (this.expiryBudgetMs <= 0) this.overruns++;
  }

  /** Returns whether none is left. Fields have a slice of their own, so that keys cannot starve them. */
  private expireFields(): boolean {
    const { keyspace, cron } = this.parts;
    const { databases, stats } = keyspace;
    const before = stats.expiredFields;
    let outOfTime: (() => boolean) | undefined;
    let done = true;
    for (let left = databases.length; left > 0 && done; left--) {
      const db = databases[this.fieldsDb];
      this.fieldsDb = (this.fieldsDb + 1) % databases.length;
      if (db.index.timed.size === 0) continue;
      done = expireDueFields(keyspace, db, (outOfTime ??= cron.deadline(SLICE_MS / 2)));
    }
    this.expiredFields += stats.expiredFields - before;
    return done;
  }
}
