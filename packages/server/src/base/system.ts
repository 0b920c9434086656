// What INFO asks of the system. Taken now, so that a host's later spies neither see nor answer it.
import * as os from 'node:os';

/** Deno tells these only with `--allow-sys`, and clients ask for INFO as they connect. */
function ifPermitted<T>(ask: () => T, otherwise: T): () => T {
  return () => {
    try {
      return ask();
    } catch (error) {
      if ((error as Error).name === 'NotCapable') return otherwise;
      throw error;
    }
  };
}

export const { machine, type } = os;
export const release = ifPermitted(os.release, 'unknown');
/** As in Redis, 0 stands for not known. */
export const totalmem = ifPermitted(os.totalmem, 0);
export const cpuUsage = process.cpuUsage.bind(process);

const { memoryUsage } = process;

/** A spy that was there first has no `rss` of its own. */
export function residentBytes(): number {
  return memoryUsage.rss?.() ?? 0;
}
