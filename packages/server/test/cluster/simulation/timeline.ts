/** The fake clock. It counts milliseconds from 0, and moves only by running what is due. */
export class Timeline {
  now = 0;
  readonly #due = new Map<number, (() => void)[]>();

  /** Events of one millisecond run in the order that they were added. */
  after(delay: number, event: () => void): void {
    const time = this.now + Math.max(1, Math.round(delay));
    const events = this.#due.get(time);
    if (events) events.push(event);
    else this.#due.set(time, [event]);
  }

  run(duration: number): void {
    for (const end = this.now + duration; this.now < end;) {
      const events = this.#due.get(++this.now);
      if (!events) continue;
      this.#due.delete(this.now);
      for (const event of events) event();
    }
  }

  /** Returns how long it took until `done`, which is asked every `step`, or nothing after `limit`. */
  runUntil(done: () => boolean, limit: number, step = 100): number | undefined {
    const start = this.now;
    while (!done()) {
      if (this.now - start >= limit) return undefined;
      this.run(step);
    }
    return this.now - start;
  }
}
