import { spawnSync } from 'node:child_process';
import { allowedCores } from './proc.ts';

export interface Pinning {
  readonly serverCore: number;
  readonly loadCore: number;
}

/**
 * Moves this process, and with it every load that it starts, to one core, and picks another for
 * servers. Gives `undefined` without `taskset` or a second core.
 */
export function pinLoad(): Pinning | undefined {
  const cores = allowedCores(process.pid) ?? [];
  if (cores.length < 2) return undefined;
  const pinning = { serverCore: cores[cores.length - 1], loadCore: cores[0] };
  const { status } = spawnSync('taskset', ['-apc', `${pinning.loadCore}`, `${process.pid}`]);
  return status === 0 ? pinning : undefined;
}

export function onServerCore(command: readonly string[], pinning: Pinning | undefined): string[] {
  // `taskset` becomes the command, so the process id is the server's.
  return [...(pinning ? ['taskset', '-c', `${pinning.serverCore}`] : []), ...command];
}
