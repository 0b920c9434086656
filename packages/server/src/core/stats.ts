import { Hooks } from '../base/hooks.ts';

/** Scripts can invent error codes, so the table of them has a limit. */
const MAX_ERROR_CODES = 128;
const LONGEST_ERROR_CODE = 32;
const RATE_SAMPLES = 16;

/** The recent rate of a counter, per second. */
export class Rate {
  private readonly samples: number[] = [];
  private count = 0;
  private time: number | undefined = undefined;

  get perSecond(): number {
    return this.samples.reduce((sum, sample) => sum + sample, 0) / RATE_SAMPLES;
  }

  sample(count: number, time: number): void {
    if (this.time !== undefined && time > this.time) {
      this.samples.push((Math.max(0, count - this.count) * 1000) / (time - this.time));
      if (this.samples.length > RATE_SAMPLES) this.samples.shift();
    }
    this.count = count;
    this.time = time;
  }
}

/**
 * The start of a sum that will have a fraction, or pass 2^31. V8 keeps -0 as a float. With 0, it
 * would change the object's shape at that moment, and discard the compiled way of every request.
 */
export const FLOAT_ZERO = -0;

/** The counters of the request path. */
export class Stats {
  /** For parts that keep counters of their own: CONFIG RESETSTAT has been called. */
  readonly onReset = new Hooks<() => void>();
  readonly errorsByCode = new Map<string, number>();

  commands = 0;
  errors = 0;
  connections = 0;
  rejectedConnections = 0;
  reads = 0;
  writes = 0;
  bytesIn = FLOAT_ZERO;
  bytesOut = FLOAT_ZERO;
  /** How often a client's input was looked at, how often that found requests, and how many. */
  inputRuns = 0;
  pipelines = 0;
  pipelined = 0;
  /** The time spent in requests, and in writing the append-only file. */
  commandMs = FLOAT_ZERO;
  aofMs = FLOAT_ZERO;
  /** All the time that the loop has spent awake. No reset touches it. */
  busyMs = FLOAT_ZERO;

  countError(text: string): void {
    const space = text.slice(0, LONGEST_ERROR_CODE).indexOf(' ');
    const code = space < 0 ? 'ERR' : text.slice(0, space);
    const count = this.errorsByCode.get(code) ?? 0;
    this.errors++;
    if (count > 0 || this.errorsByCode.size < MAX_ERROR_CODES)
      this.errorsByCode.set(code, count + 1);
  }

  reset(): void {
    this.commands = this.errors = this.connections = this.rejectedConnections = 0;
    this.reads = this.writes = this.bytesIn = this.bytesOut = 0;
    this.inputRuns = this.pipelines = this.pipelined = 0;
    this.commandMs = this.aofMs = 0;
    this.errorsByCode.clear();
    for (const listener of this.onReset.listeners) listener();
  }
}
