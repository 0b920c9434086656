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
    info.add('Stats', () => ({
      expired_keys_active: this.expiredKeys,
      expired_time_cap_reached_count: this.overruns,
      expire_cycle_cpu_milliseconds: Math.round(this.expiryMs),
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
    dispatcher.endUnit();
    clock.measure();
    latency.record('expire-cycle', clock.elapsed - started);
    this.expiryMs += clock.elapsed - started;
    this.expiryBudgetMs -= clock.elapsed - started;
    if (!keyspace.activeExpiry.behind) this.expiryBudgetMs = 0;
    else if (this.expiryBudgetMs <= 0) this.overruns++;
  }
}
