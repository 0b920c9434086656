import { KeyWaits } from './blocking/key-waits.ts';
import { unblockCommand } from './blocking/unblock.ts';
import { Waits } from './blocking/waits.ts';
import { guardAgainstHttp } from './clients/http-guard.ts';
import { addDataTypes } from './commands/data-types.ts';
import { addDumpCommands } from './commands/dump/index.ts';
import { addCommands } from './commands/index.ts';
import type { Core } from './core.ts';
import { addClientJobs } from './cron/client-jobs.ts';
import { KeyspaceJobs } from './cron/keyspace-jobs.ts';
import { addDebug } from './debug/index.ts';
import { reportProcess } from './metrics/process-info.ts';
import { reportTraffic } from './metrics/traffic-info.ts';
import { addPersistence, type Persistence } from './persistence/index.ts';
import { addPubSub } from './pubsub/index.ts';
import { addScripting } from './scripting/index.ts';
import { addTracking } from './tracking/index.ts';
import { addTransactions } from './transactions/index.ts';

/** Attaches everything that makes the core a Redis. */
export function addFeatures(core: Core): { persistence: Persistence } {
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
  addTransactions(core);
  addTracking(core, addPubSub(core));
  const libraries = addScripting(core, debug);
  addDumpCommands(core);
  return { persistence: addPersistence(core, { libraries, debug, waits, onFlushAll }) };
}
