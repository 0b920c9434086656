import type { Backend } from './contract.js';

export type Waits = Pick<Backend, 'arm' | 'disarm'>;

const atImport = globalThis.setImmediate;

/** A test's fake would stop the loop. Fakes copy the real one's name, but not its source. */
function isReal(candidate: unknown): boolean {
  const source = typeof candidate === 'function' ? Function.prototype.toString.call(candidate) : '';
  return source.startsWith('function setImmediate(');
}

/**
 * A runtime may take calls from other threads for as long as they keep coming, as Bun does, and a
 * busy backend would starve its timers, sockets and signals. This puts a turn before each wake.
 */
export function fairWaits({ arm, disarm }: Waits): Waits {
  const immediate = [atImport, globalThis.setImmediate].find(isReal);
  if (immediate === undefined) return { arm, disarm };
  let pending: (() => void) | undefined;
  let waitId = 0;
  const deliver = (id: number): void => {
    if (id === waitId) pending?.();
  };
  const defer = (): void => void immediate(deliver, waitId);
  return {
    arm(timeoutMs, wake) {
      // The addon refuses what is not a function.
      arm(timeoutMs, typeof wake === 'function' ? defer : wake);
      pending = wake;
      waitId++;
    },
    disarm() {
      disarm();
      pending = undefined;
    },
  };
}
