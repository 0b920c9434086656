import type { Attached } from '../../core/feature.ts';
import { replication } from '../replication/index.ts';
import type { Parts } from './directives.ts';
import { addOomScore, OOM_SCORE_PATH } from './oom-score.ts';
import { addSupervisor, type Environment } from './supervisor.ts';
import { addSyslog, SYSLOG_PATH } from './syslog.ts';

/** Where the operating system is found. */
export interface Surroundings {
  readonly env: Environment;
  readonly syslogPath?: string;
  readonly oomScorePath?: string;
}

export interface Service {
  /** An option of the server's `start`. */
  readonly onBuilt: (core: Parts, features: Attached) => void;
  /** To be called when `start` has resolved. */
  readonly ready: () => void;
}

/** What a server that owns its process does as a service: syslog, a supervisor and the OOM score. */
export function createService(surroundings: Surroundings): Service {
  const { env, syslogPath = SYSLOG_PATH, oomScorePath = OOM_SCORE_PATH } = surroundings;
  let ready = (): void => {};
  return {
    onBuilt(core, features) {
      const { role } = features.of(replication);
      addSyslog(core, syslogPath);
      addOomScore(core, role, oomScorePath);
      const announce = addSupervisor(core, role, env);
      ready = () => {
        if (!core.lifecycle.stopped) announce?.();
      };
    },
    ready: () => ready(),
  };
}
