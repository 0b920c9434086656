import { monotonicNow } from '@tiny-redis/ae-core/internal';
import type { LoopReport, Split } from '@tiny-redis/http/internal';
import type { CoreParts } from '../../../core/core.ts';
import type { TurnStep } from '../../../core/turn.ts';

const WAITING = 0;
const READING = 1;
const COMMANDS = 2;
const TIMERS = 3;
const WRITING = 4;
const STEPS = 5;
const KEPT_ITERATIONS = 100;

function splitOf(times: Float64Array): Split {
  return Array.from(times, (ms) => Math.round(ms * 1e4) / 1e4) as Split;
}

/**
 * Splits the time of each iteration, which here ends as the loop goes to sleep. It leaves the loop's
 * one tracer to `loop-trace`, and goes by the turn's steps and the sums that INFO keeps anyway.
 */
export class LoopMeter {
  private readonly current = new Float64Array(STEPS);
  private readonly total = new Float64Array(STEPS);
  private readonly longest = new Float64Array(STEPS);
  private readonly latest = new Float64Array(STEPS * KEPT_ITERATIONS);
  private count = 0;
  private mostWork = -0;
  private step = WAITING;
  /** Readings as the step began. */
  private since = monotonicNow();
  private commandMs: number;
  /** Readings as the iteration began. */
  private busyMs: number;
  private cronMs: number;
  private inputs: number;
  private turnStart = -0;

  constructor(private readonly parts: CoreParts<'turn' | 'stats' | 'cron'>) {
    const { turn, stats, cron } = parts;
    this.commandMs = stats.commandMs;
    this.busyMs = stats.busyMs;
    this.cronMs = cron.milliseconds;
    this.inputs = stats.reads + stats.connections;
    turn.onStep = this.onStep;
    turn.afterRun.add(this.endIteration);
  }

  stop(): void {
    this.parts.turn.onStep = undefined;
    this.parts.turn.afterRun.remove(this.endIteration);
  }

  /** The iterations since the last call. */
  take(): LoopReport {
    const { count } = this;
    const latest: Split[] = [];
    for (let i = Math.max(0, count - KEPT_ITERATIONS); i < count; i++) {
      const at = (i % KEPT_ITERATIONS) * STEPS;
      latest.push(splitOf(this.latest.subarray(at, at + STEPS)));
    }
    const report = { count, total: splitOf(this.total), longest: splitOf(this.longest), latest };
    this.count = this.mostWork = 0;
    this.total.fill(0);
    this.longest.fill(0);
    return report;
  }

  private readonly onStep = (step: TurnStep): void => {
    this.enter(step === 'requests' ? READING : step === 'replies' ? WRITING : TIMERS);
  };

  /** Commands may run within any step, even while Node has the thread. */
  private enter(step: number): void {
    const now = monotonicNow();
    const { commandMs } = this.parts.stats;
    if (this.step === WAITING) this.turnStart = now;
    this.current[this.step] += now - this.since;
    this.move(this.step, COMMANDS, Math.min(commandMs - this.commandMs, now - this.since));
    this.step = step;
    this.since = now;
    this.commandMs = commandMs;
  }

  /** A sum may have been reset, and so have gone down. */
  private move(from: number, to: number, ms: number): void {
    const moved = Math.max(0, Math.min(ms, this.current[from]));
    this.current[from] -= moved;
    this.current[to] += moved;
  }

  private readonly endIteration = (): void => {
    const { current } = this;
    const { stats, cron } = this.parts;
    this.enter(WAITING);
    // The handlers fired before the turn. Apart from cron they are the sockets', if any had input.
    const handlerMs = stats.busyMs - this.busyMs - (this.since - this.turnStart);
    const cronMs = Math.max(0, cron.milliseconds - this.cronMs);
    const inputs = stats.reads + stats.connections;
    this.move(WAITING, TIMERS, cronMs);
    this.move(WAITING, inputs === this.inputs ? TIMERS : READING, handlerMs - cronMs);
    this.busyMs = stats.busyMs;
    this.cronMs = cron.milliseconds;
    this.inputs = inputs;

    const work = current[READING] + current[COMMANDS] + current[TIMERS] + current[WRITING];
    if (work > this.mostWork) {
      this.mostWork = work;
      this.longest.set(current);
    }
    const at = (this.count++ % KEPT_ITERATIONS) * STEPS;
    for (let step = 0; step < STEPS; step++) {
      this.total[step] += this.latest[at + step] = current[step];
      current[step] = 0;
    }
  };
}
