import { bunClock, denoClock, type Reading } from './real-clocks.ts';

// Taken now, so that fake timers installed later change nothing.
const hrtime = process.hrtime.bigint.bind(undefined);
const uptime = process.uptime.bind(process);

const nanoseconds = BigUint64Array.of(1n);
const halves = new Uint32Array(nanoseconds.buffer);
const LOW = halves.indexOf(1);
const HIGH = 1 - LOW;

/** Holds what `readClock` read last. V8 allocates to return a fraction from a call not inlined. */
export const clockReading = new Float64Array(1);

/**
 * Once optimized, a BigInt that goes straight into a typed array is never made. Each of the other
 * clocks (`hrtime()`, `performance.now`, `process.uptime`) allocates on some version of Node.
 */
function readHrtime(): void {
  nanoseconds[0] = hrtime();
  clockReading[0] = (halves[HIGH] * 2 ** 32 + halves[LOW]) * 1e-6;
}

function readerOf(clock: Reading): () => void {
  return () => void (clockReading[0] = clock());
}

/** Fake timers that were installed earlier stop `hrtime`, but they leave `uptime` alone. */
function hrtimeTicks(): boolean {
  const before = hrtime();
  for (let tries = 0; tries < 1000; tries++) if (hrtime() !== before) return true;
  return false;
}

function chooseReader(): () => void {
  const sinceStart = (): number => uptime() * 1e3;
  if ('deno' in process.versions) return readerOf(denoClock());
  if ('bun' in process.versions) return readerOf(bunClock(sinceStart));
  return hrtimeTicks() ? readHrtime : readerOf(sinceStart);
}

/** `monotonicNow` for code that must not allocate. */
export const readClock: () => void = chooseReader();

/** Fractional milliseconds from an arbitrary start, on a clock that never goes back. */
export function monotonicNow(): number {
  readClock();
  return clockReading[0];
}

/** Blocks the thread without watching any descriptor. */
export function sleep(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}
