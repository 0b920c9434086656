import { clockReading, readClock } from '@tiny-redis/ae-core/internal';
import { Rate } from '../../core/stats.ts';
import type { Parts } from './directives.ts';

const SAMPLE_PERIOD_MS = 100;

function microseconds(ms: number): number {
  return Math.round(ms * 1000);
}

/** The loop's cycles. One lasts from the end of a sleep until the replies have been sent. */
class Cycles {
  count = 0;
  totalMs = 0;
  longestMs = 0;
  mostCommands = 0;
  withInput = 0;
  readonly rate = new Rate();
  readonly busyRate = new Rate();

  add(ms: number, commands: number): void {
    this.count++;
    this.totalMs += ms;
    this.longestMs = Math.max(this.longestMs, ms);
    this.mostCommands = Math.max(this.mostCommands, commands);
  }
}

/** INFO's account of the event loop. */
export function reportLoop(
  parts: Parts<'info' | 'loop' | 'turn' | 'cron' | 'clock' | 'stats'>,
): void {
  const { info, loop, turn, cron, clock, stats } = parts;
  let cycles = new Cycles();
  const current = { open: false, since: 0, commandsBefore: 0, inputRunsBefore: 0 };

  loop.setAfterSleep(() => {
    current.open = true;
    readClock();
    current.since = clockReading[0];
    current.commandsBefore = stats.commands;
    current.inputRunsBefore = stats.inputRuns;
  });
  turn.afterRun.add(() => {
    if (!current.open) return;
    current.open = false;
    readClock();
    const ms = clockReading[0] - current.since;
    stats.busyMs += ms;
    if (stats.inputRuns > current.inputRunsBefore) cycles.withInput++;
    cycles.add(ms, stats.commands - current.commandsBefore);
  });
  cron.add({
    name: 'loop rates',
    periodMs: SAMPLE_PERIOD_MS,
    run() {
      cycles.rate.sample(cycles.count, clock.elapsed);
      cycles.busyRate.sample(cycles.totalMs, clock.elapsed);
    },
  });
  stats.onReset.add(() => {
    cycles = new Cycles();
    cron.milliseconds = 0;
  });

  info.add('Stats', () => ({
    eventloop_cycles: cycles.count,
    eventloop_cycles_with_clients_processing: cycles.withInput,
    eventloop_duration_sum: microseconds(cycles.totalMs),
    eventloop_duration_cmd_sum: microseconds(stats.commandMs),
    instantaneous_eventloop_cycles_per_sec: Math.round(cycles.rate.perSecond),
    instantaneous_eventloop_duration_usec: microseconds(
      cycles.busyRate.perSecond / (cycles.rate.perSecond || 1),
    ),
  }));
  info.add('Debug', () => ({
    eventloop_duration_aof_sum: microseconds(stats.aofMs),
    eventloop_duration_cron_sum: microseconds(cron.milliseconds),
    eventloop_duration_max: microseconds(cycles.longestMs),
    eventloop_cmd_per_cycle_max: cycles.mostCommands,
  }));
}
