import type { Core } from '../../core/core.ts';
import type { Features } from '../index.ts';
import { addOomScore, OOM_SCORE_PATH } from './oom-score.ts';
import { addSupervisor, type Environment } from './supervisor.ts';
import { addSyslog, SYSLOG_PATH } from './syslog.ts';

/** Where the operating system is found. */
export interface Surroundings {
  readonly env: Environment;
  readonly syslogPath?: string;
  readonly oomScorePath?: string;
}

/** The first two are options of `startServer`. */
export interface Service {
  readonly extend: (core: Core) => void;
  readonly onBuilt: (core: Core, features: Features) => void;
  /** To be called when `startServer` has resolved. */
  readonly ready: () => void;
}

/** What a server that owns its process does as a service: syslog, a supervisor and the OOM score. */
export function createService(surroundings: Surroundings): Service {
  const { env, syslogPath = SYSLOG_PATH, oomScorePath = OOM_SCORE_PATH } = surroundings;
  let ready = (): void => {};
  return {
    extend: (core) => addSyslog(core, syslogPath),
    onBuilt(core, { role }) {
      addOomScore(core, role, oomScorePath);
      const announce = addSupervisor(core, role, env);
      ready = () => {
        if (!core.lifecycle.stopped) announce?.();
      };
    },
    ready: () => ready(),
  };
}
