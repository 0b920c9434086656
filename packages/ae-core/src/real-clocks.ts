/**
 * The clocks that a test framework's fake timers leave alone, whether those are installed before
 * this module loads or after. Each runtime has its own.
 */
import { runInNewContext } from 'node:vm';

/** Fractional milliseconds from an arbitrary start. */
export type Reading = () => number;

interface BunTest {
  vi?: { isFakeTimers?: () => boolean };
}

/** A bound function or a proxy reads as native code too, but has no name there. */
const NATIVE_NOW = /^function now\(\) \{\s*\[native code\]\s*\}$/;

/** Bun fakes the time underneath the native `Date.now`, but only in the main context. */
const dateIsReal =
  !('bun' in process.versions) && NATIVE_NOW.test(Function.prototype.toString.call(Date.now));

/**
 * The system's time, in whole Unix milliseconds. The call is made inside the new context, because
 * once Bun has optimized a call of `Date.now`, it gives the time of the context that makes it.
 */
export const systemNow = dateIsReal ? Date.now : (runInNewContext('() => Date.now()') as Reading);

/** Deno's `hrtime` and `uptime` ask the global `performance`, which fake timers replace. */
export function denoClock(): Reading {
  const { performance } = process.getBuiltinModule('node:perf_hooks');
  return (Object.getPrototypeOf(performance) as typeof performance).now.bind(performance);
}

/** Bun's own fake timers stop every monotonic clock, so the system's time stands in meanwhile. */
export function bunClock(monotonic: Reading): Reading {
  const isFaked = (process.getBuiltinModule('bun:test') as BunTest | undefined)?.vi?.isFakeTimers;
  return isFaked === undefined ? monotonic : withStandIn(monotonic, systemNow, isFaked);
}

/** Follows `standIn` while `isFaked`, and `usual` otherwise. It never goes back. */
export function withStandIn(usual: Reading, standIn: Reading, isFaked: () => boolean): Reading {
  const start = standIn();
  let offset = isFaked() ? undefined : -usual();
  let latest = 0;
  return () => {
    let reading: number;
    if (isFaked()) {
      reading = standIn() - start;
      offset = undefined;
    } else {
      offset ??= Math.max(latest, standIn() - start) - usual();
      reading = usual() + offset;
    }
    return (latest = Math.max(latest, reading));
  };
}
