import { Defragmenter } from '@tiny-redis/keyspace/internal';
import type { Parts } from './directives.ts';
import { Stopwatch } from './stopwatch.ts';

const SLICE_MS = 0.5;

/** Decides when the defragmenter runs, and for how much of the time. */
export class Defragmentation {
  /** The percentage of time that the running pass may take, or 0. */
  private effort = 0;
  /** What is left of this tick's time. */
  private budgetMs = 0;
  /** The waste that the last pass could not remove, which is no reason for another. */
  private stubborn = 0;
  /** The bytes that the running pass has freed. */
  private recovered = 0;
  private readonly defragmenter: Defragmenter;
  private readonly time: Stopwatch;

  constructor(
    private readonly parts: Parts<
      'keyspace' | 'config' | 'cron' | 'clock' | 'loop' | 'turn' | 'info' | 'stats'
    >,
  ) {
    const { keyspace, cron, clock, turn, info, stats } = parts;
    const { heap } = keyspace.storage;
    const defragmenter = (this.defragmenter = new Defragmenter(keyspace));
    this.time = new Stopwatch(clock);
    cron.add({ name: 'defragmentation', run: () => this.plan() });
    turn.background.add(() => {
      if (this.budgetMs > 0) this.work();
    });
    stats.onReset.add(() => {
      heap.blocksMoved = heap.blocksLeft = defragmenter.keysMoved = defragmenter.keysLeft = 0;
      this.time.reset();
    });
    info.add('Memory', () => ({ active_defrag_running: this.effort }));
    info.add('Stats', () => ({
      active_defrag_hits: heap.blocksMoved,
      active_defrag_misses: heap.blocksLeft,
      active_defrag_key_hits: defragmenter.keysMoved,
      active_defrag_key_misses: defragmenter.keysLeft,
      total_active_defrag_time: this.time.totalMs,
      current_active_defrag_time: this.time.currentMs,
    }));
  }

  private get waste(): number {
    const { heap } = this.parts.keyspace.storage;
    return heap.active - heap.used;
  }

  private plan(): void {
    const { keyspace, config, cron } = this.parts;
    if (!config.values.activedefrag || keyspace.expiry.loading) return this.stop();
    this.stubborn = Math.min(this.stubborn, this.waste);
    // A pass never slows down, or its own success would keep it from ending.
    this.effort = Math.max(this.effort, this.neededEffort());
    this.budgetMs = (cron.periodMs * this.effort) / 100;
    if (this.effort > 0) this.time.start();
  }

  private neededEffort(): number {
    const { keyspace, config } = this.parts;
    const { activeDefragThresholdLower: lower, activeDefragThresholdUpper: upper } = config.values;
    const { activeDefragCycleMin: least, activeDefragCycleMax: most } = config.values;
    const { waste } = this;
    const percent = (100 * waste) / Math.max(1, keyspace.storage.heap.used);
    if (waste < config.values.activeDefragIgnoreBytes || percent < lower) return 0;
    // Pages of values that wait to be freed cannot be emptied by moving anything.
    if (waste <= this.stubborn * 1.25 || keyspace.storage.reclaimer.pending > 0) return 0;
    const urgency = percent >= upper ? 1 : (percent - lower) / (upper - lower);
    return Math.round(least + Math.max(0, most - least) * urgency);
  }

  private work(): void {
    const { cron, clock, loop } = this.parts;
    const outOfTime = cron.deadline(Math.min(SLICE_MS, this.budgetMs));
    const started = clock.elapsed;
    const before = this.waste;
    let more = this.defragmenter.step();
    while (more && !outOfTime()) more = this.defragmenter.step();
    this.recovered += before - this.waste;
    this.budgetMs -= clock.elapsed - started;
    if (!more) this.finish();
    if (this.budgetMs > 0) loop.wake();
  }

  /** After a pass that helped, what is left may have come about meanwhile. */
  private finish(): void {
    this.stubborn = this.recovered > this.waste / 8 ? 0 : this.waste;
    this.recovered = 0;
    this.stop();
  }

  private stop(): void {
    this.effort = this.budgetMs = 0;
    this.time.stop();
  }
}
