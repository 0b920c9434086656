import { performance } from 'node:perf_hooks';

// Fake timers replace `process.hrtime` and the global `performance`, and spies shadow `now` on the
// object. None of them reaches the prototype of this module's export.
const prototype = Object.getPrototypeOf(performance) as typeof performance;

/** Fractional milliseconds from an arbitrary start, on a clock that never goes back. */
export const monotonicNow: () => number = prototype.now.bind(performance);

/** Blocks the thread without watching any descriptor. */
export function sleep(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}
