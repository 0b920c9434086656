// What INFO asks of the system. Taken now, so that a host's later spies neither see nor answer it.
import * as os from 'node:os';

export const { machine, release, totalmem, type } = os;
export const cpuUsage = process.cpuUsage.bind(process);

const { memoryUsage } = process;

/** A spy that was there first has no `rss` of its own. */
export function residentBytes(): number {
  return memoryUsage.rss?.() ?? 0;
}
