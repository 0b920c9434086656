// Taken now, so that fake timers installed later change nothing.
const { hrtime } = process;
const uptime = process.uptime.bind(process);

/** Once optimized, this allocates nothing, unlike `performance.now` and `process.uptime`. */
function readHrtime(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] / 1e6;
}

/** Fake timers that were installed earlier stop `hrtime`, but they leave `uptime` alone. */
function hrtimeTicks(): boolean {
  const before = readHrtime();
  for (let tries = 0; tries < 1000; tries++) if (readHrtime() !== before) return true;
  return false;
}

/** Fractional milliseconds from an arbitrary start, on a clock that never goes back. */
export const monotonicNow: () => number = hrtimeTicks() ? readHrtime : () => uptime() * 1e3;

/** Blocks the thread without watching any descriptor. */
export function sleep(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}
