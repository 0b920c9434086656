import type { Entries, EntryRef } from './entry.ts';

/** The time, as Unix milliseconds. Its owner keeps it still while a command runs. */
export interface Clock {
  readonly now: number;
}

const CLOCK_MASK = 0xffffff;

/** Records in each entry when it was last used, in seconds that wrap after 194 days. */
export class AccessClock {
  /** False while a command must leave the access times of existing keys alone. */
  recording = true;

  private seconds = 0;

  constructor(
    private readonly entries: Entries,
    private readonly clock: Clock,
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
  }

  /** Marks an entry that has just been made. */
  begin(entry: EntryRef): void {
    this.entries.setAccess(entry, this.seconds);
  }

  touch(entry: EntryRef): void {
    if (this.recording) this.entries.setAccess(entry, this.seconds);
  }

  idleSeconds(entry: EntryRef): number {
    return (this.seconds - this.entries.accessOf(entry)) & CLOCK_MASK;
  }
}
