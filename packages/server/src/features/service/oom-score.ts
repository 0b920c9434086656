import { readFileSync, writeFileSync } from 'node:fs';
import { reasonOf } from '../../base/reason.ts';
import { ConfigError } from '../../config/config-error.ts';
import type { Role } from '../replication/role.ts';
import type { Parts } from './directives.ts';

export const OOM_SCORE_PATH = '/proc/self/oom_score_adj';
const KERNEL_LIMIT = 1000;

/** Keeps the score by which Linux picks a process to kill in step with the settings and the role. */
export function addOomScore(
  { config, log }: Parts<'config' | 'log'>,
  role: Role,
  path: string,
): void {
  /** What the process had before the first change. */
  let base: number | undefined;

  function apply(): boolean {
    const { oomScoreAdj: mode, oomScoreAdjValues: values } = config.values;
    if (mode === 'no' && base === undefined) return true;
    try {
      base ??= Number(readFileSync(path, 'latin1'));
      const value = mode === 'no' ? 0 : Number(values[role.primary === undefined ? 0 : 1]);
      const score = mode === 'absolute' ? value : base + value;
      writeFileSync(path, `${Math.min(Math.max(score, -KERNEL_LIMIT), KERNEL_LIMIT)}\n`);
    } catch (error) {
      const step = base === undefined ? 'read' : 'write';
      log.warning(`Unable to ${step} oom_score_adj: ${reasonOf(error)}`);
      return false;
    }
    if (mode === 'no') base = undefined;
    return true;
  }

  apply();
  role.onChange.add(apply);
  config.onChange(['oomScoreAdj', 'oomScoreAdjValues'], () => {
    if (!apply()) throw new ConfigError('Failed to set current oom_score_adj. Check server logs.');
  });
}
