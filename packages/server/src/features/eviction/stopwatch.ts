/** Adds up the spells of some condition, in whole milliseconds. */
export class Stopwatch {
  running = false;

  private since = 0;
  private past = 0;

  constructor(private readonly clock: { readonly elapsed: number }) {}

  get currentMs(): number {
    return this.running ? Math.floor(this.clock.elapsed - this.since) : 0;
  }

  get totalMs(): number {
    return Math.floor(this.past) + this.currentMs;
  }

  start(): void {
    if (!this.running) this.since = this.clock.elapsed;
    this.running = true;
  }

  stop(): void {
    if (this.running) this.past += this.clock.elapsed - this.since;
    this.running = false;
  }

  reset(): void {
    this.past = 0;
    this.since = this.clock.elapsed;
  }
}
