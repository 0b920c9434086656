import { blocking } from '../../commands/blocking/index.ts';
import { defineFeature } from '../../core/feature.ts';
import { clientControl } from '../client-control/index.ts';
import { debug } from '../debug/index.ts';
import { eviction } from '../eviction/index.ts';
import { persistence } from '../persistence/index.ts';
import { scripting } from '../scripting/index.ts';
import { tls } from '../tls/index.ts';
import { directives } from './directives.ts';
import { Fidelity } from './fidelity.ts';
import { History } from './history.ts';
import { manual } from './manual.ts';
import { addPrimarySide } from './primary/index.ts';
import type { Replicas } from './primary/replicas.ts';
import { addReplicaSide, type ReplicaSide } from './replica/index.ts';
import { resumeAfterRestart } from './resumption.ts';
import { Role } from './role.ts';

export interface Replication {
  readonly role: Role;
  readonly history: History;
  readonly replica: ReplicaSide;
  readonly replicas: Pick<Replicas, 'all'>;
}

/** Both halves of replication. A replica may have replicas, so both can be at work at once. */
export const replication = defineFeature({
  name: 'replication',
  needs: { blocking, clientControl, debug, eviction, persistence, scripting, tls },
  directives,
  manual,
  attach(core, needs): Replication {
    const history = new History(core.config.values, core.ledger);
    const role = new Role();
    const features = {
      history,
      role,
      fidelity: new Fidelity(core, role),
      waits: needs.blocking.waits,
      pause: needs.clientControl.pause,
      debug: needs.debug,
      memoryLimit: needs.eviction,
      persistence: needs.persistence,
      libraries: needs.scripting,
      tls: needs.tls,
    };
    const replica = addReplicaSide(core, features);
    const replicas = addPrimarySide(core, { ...features, replica });
    resumeAfterRestart(core, features);

    const tellRole = (): void => void (core.standing.isReplica = role.primary !== undefined);
    role.onChange.add(tellRole);
    tellRole();
    core.info.add('Replication', () => ({ role: role.primary === undefined ? 'master' : 'slave' }));
    return { role, history, replica, replicas };
  },
});
