import type { Database } from './database.ts';
import type { EntryRef } from './entry.ts';
import type { Tables } from './table/tables.ts';

/** Removes due keys that nobody asks for, by walking each database's expiring keys in samples. */
export class ActiveExpiry {
  /** A running estimate of the share of expiring keys that are due. */
  staleShare = 0;
  /** Whether the last cycle ran out of time with work left. */
  behind = false;

  private next = 0;
  private sampled = 0;
  private removed = 0;

  constructor(
    private readonly databases: readonly Database[],
    private readonly tables: Tables,
  ) {}

  /**
   * Samples each database for as long as many of its keys are due. `effort` runs from 1 to 10. A
   * cycle that is out of time leaves the next one to start at the following database.
   */
  cycle(effort: number, outOfTime: () => boolean): void {
    const sampleSize = 15 + 5 * effort;
    const tolerated = (11 - effort) / 100;
    this.behind = false;
    this.sampled = this.removed = 0;
    for (let left = this.databases.length; left > 0 && !this.behind; left--) {
      const db = this.databases[this.next];
      this.next = (this.next + 1) % this.databases.length;
      while (db.index.expiringSize > 0 && this.sample(db, sampleSize) > tolerated) {
        this.behind = outOfTime();
        if (this.behind) break;
      }
      if (db.index.expiringSize === 0) db.index.averageTtl = 0;
    }
    const share = this.sampled === 0 ? 0 : this.removed / this.sampled;
    this.staleShare += (share - this.staleShare) / 20;
  }

  /** Returns the share of the sample that was due. */
  private sample(db: Database, size: number): number {
    const { index } = db;
    const sample: EntryRef[] = [];
    index.expiryCursor = this.tables.scan(index.expiring, index.expiryCursor, size, sample);
    if (sample.length === 0) return 1;
    let live = 0;
    let lifetime = 0;
    for (const entry of sample) {
      if (db.expireIfDue(entry)) continue;
      live++;
      lifetime += Number(db.entries.expiryOf(entry)) - db.now;
    }
    if (live > 0) {
      const weight = index.averageTtl === 0 ? 1 : 1 / 50;
      index.averageTtl += (lifetime / live - index.averageTtl) * weight;
    }
    this.sampled += sample.length;
    this.removed += sample.length - live;
    return 1 - live / sample.length;
  }
}
