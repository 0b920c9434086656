import { addAcl } from './acl/index.ts';
import { KeyWaits } from '../commands/blocking/key-waits.ts';
import { unblockCommand } from '../commands/blocking/unblock.ts';
import { Waits } from '../commands/blocking/waits.ts';
import { addClientControl } from './client-control/index.ts';
import { guardAgainstHttp } from '../core/upkeep/http-guard.ts';
import { addDataTypes } from '../commands/data-types.ts';
import { addDumpCommands } from './dump/index.ts';
import { addCommands } from '../commands/index.ts';
import { addConfigFile } from './config-file/index.ts';
import type { Core } from '../core/core.ts';
import { addClientJobs } from '../core/upkeep/client-jobs.ts';
import { KeyspaceJobs } from '../core/upkeep/keyspace-jobs.ts';
import { addDebug } from './debug/index.ts';
import { addEviction } from './eviction/index.ts';
import { addMetrics } from './monitoring/index.ts';
import { reportProcess } from '../commands/server/process-info.ts';
import { reportTraffic } from '../commands/server/traffic-info.ts';
import { addPersistence, type Persistence } from './persistence/index.ts';
import { addPubSub } from './pubsub/index.ts';
import { renameCommands } from './renaming/index.ts';
import { addReplication } from './replication/index.ts';
import type { Role } from './replication/role.ts';
import { addScripting, type StoredLibraries } from './scripting/index.ts';
import { leaveProcessAlone } from './service/embedded.ts';
import { addTrace } from './trace/index.ts';
import { addTracking } from './tracking/index.ts';
import { addTransactions } from './transactions/index.ts';

export interface Features {
  readonly persistence: Persistence;
  readonly libraries: StoredLibraries;
  readonly keyspaceJobs: KeyspaceJobs;
  readonly role: Role;
}

/** Attaches everything that makes the core a Redis. `extend` may add commands of its own. */
export function addFeatures(core: Core, extend?: (core: Core) => void): Features {
  if (!core.ownsThread) leaveProcessAlone(core);
  const keyspaceJobs = new KeyspaceJobs(core);
  addClientJobs(core);
  guardAgainstHttp(core);
  reportProcess(core);
  reportTraffic(core);

  const waits = new Waits(core);
  const { onFlushAll } = addCommands(core, waits);
  core.commands.add('connection', [unblockCommand(waits, core.clients)]);
  addDataTypes(core, new KeyWaits(waits, core));
  const debug = addDebug(core, keyspaceJobs);
  addConfigFile(core, debug);
  const watches = addTransactions(core);
  const pubsub = addPubSub(core);
  const tracking = addTracking(core, pubsub);
  const libraries = addScripting(core, debug);
  addDumpCommands(core);
  const persistence = addPersistence(core, { libraries, debug, waits, onFlushAll });

  const hasUser = (name: string): boolean => users.get(name) !== undefined;
  const control = addClientControl(core, { waits, watches, pubsub, tracking, debug, hasUser });
  const memoryLimit = addEviction(core);
  const { pause } = control;
  const role = addReplication(core, { waits, persistence, libraries, pause, memoryLimit, debug });
  addMetrics(core);
  addTrace(core);
  // Last, since the rules of the users that it loads may name any command.
  const users = addAcl(core, { pubsub, describe: control.describe }, () => {
    extend?.(core);
    renameCommands(core);
  });
  return { persistence, libraries, keyspaceJobs, role };
}
