/**
 * What an entry's 24 bits of access history hold, which depends on the eviction policy.
 *
 *   by recency:    | seconds at the last use, which wrap after 194 days |
 *   by frequency:  | minutes at the last use: 16 bits | logarithmic count of uses: 8 bits |
 */
import type { Entries, EntryRef } from './entry.ts';
import type { Random } from './random.ts';

/** The time, as Unix milliseconds. Its owner keeps it still while a command runs. */
export interface Clock {
  readonly now: number;
}

export interface FrequencyRules {
  /** The higher it is, the more uses each step of the count takes. */
  readonly lfuLogFactor: number;
  /** The idle minutes that take one off the count, or 0 for never. */
  readonly lfuDecayTime: number;
}

const CLOCK_MASK = 0xffffff;
const MINUTES_MASK = 0xffff;
export const MAX_FREQUENCY = 0xff;
/** A new key starts above zero, or it would be evicted before it could prove itself. */
const FIRST_FREQUENCY = 5;

/** Records in each entry when it was last used, or how often it is. */
export class AccessClock {
  /** False while a command must leave the access times of existing keys alone. */
  recording = true;
  /** Set while only changes count, which whoever sets it has to record. */
  ignoresUses = false;
  /** Set while uses are counted. Entries are not converted: each adapts as it is used. */
  counting: FrequencyRules | undefined = undefined;

  private seconds = 0;
  private minutes = 0;

  constructor(
    private readonly entries: Entries,
    private readonly clock: Clock,
    private readonly random: Random,
  ) {
    this.tick();
  }

  /** The current reading. */
  get value(): number {
    return this.seconds;
  }

  /** Reads the clock. Call it at least once a second. */
  tick(): void {
    this.seconds = Math.floor(this.clock.now / 1000) & CLOCK_MASK;
    this.minutes = Math.floor(this.clock.now / 60_000) & MINUTES_MASK;
  }

  /** Marks an entry that has just been made. */
  begin(entry: EntryRef): void {
    if (this.counting === undefined) this.entries.setAccess(entry, this.seconds);
    else this.setFrequency(entry, FIRST_FREQUENCY);
  }

  touch(entry: EntryRef): void {
    if (!this.recording || this.ignoresUses) return;
    if (this.counting === undefined) this.entries.setAccess(entry, this.seconds);
    else this.count(entry, this.counting);
  }

  idleSeconds(entry: EntryRef): number {
    return (this.seconds - this.entries.accessOf(entry)) & CLOCK_MASK;
  }

  /** It does nothing while uses are counted. */
  setIdleSeconds(entry: EntryRef, seconds: number): void {
    if (this.counting !== undefined) return;
    this.entries.setAccess(entry, (this.seconds - Math.min(seconds, CLOCK_MASK)) & CLOCK_MASK);
  }

  /** The count, less what has decayed since the last use. */
  frequency(entry: EntryRef): number {
    const access = this.entries.accessOf(entry);
    const period = this.counting?.lfuDecayTime ?? 0;
    const idle = (this.minutes - (access >> 8)) & MINUTES_MASK;
    return Math.max(0, (access & MAX_FREQUENCY) - (period === 0 ? 0 : Math.floor(idle / period)));
  }

  /** It does nothing unless uses are counted. */
  setFrequency(entry: EntryRef, frequency: number): void {
    if (this.counting !== undefined) this.entries.setAccess(entry, (this.minutes << 8) | frequency);
  }

  /** Each step up is less likely than the one before, so eight bits reach millions of uses. */
  private count(entry: EntryRef, { lfuLogFactor }: FrequencyRules): void {
    const frequency = this.frequency(entry);
    const odds = Math.max(0, frequency - FIRST_FREQUENCY) * lfuLogFactor + 1;
    const rises = frequency < MAX_FREQUENCY && this.random.fraction() * odds < 1;
    this.setFrequency(entry, rises ? frequency + 1 : frequency);
  }
}
