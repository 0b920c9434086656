// @deferred: with cluster mode off, none of what this file alone imports is run.
import { ConfigError } from '../../config/config-error.ts';
import type { Runner } from './commands/declarations.ts';
import type { Needed, Parts } from './needs.ts';

export interface Member extends Runner {
  prepare(): void;
  start(): Promise<void>;
}

export function joinCluster(_core: Parts, _needs: Needed): Member {
  throw new ConfigError('cluster mode is not supported');
}
