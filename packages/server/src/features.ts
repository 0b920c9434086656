import { guardAgainstHttp } from './clients/http-guard.ts';
import { addCommands } from './commands/index.ts';
import type { Core } from './core.ts';
import { addClientJobs } from './cron/client-jobs.ts';
import { KeyspaceJobs } from './cron/keyspace-jobs.ts';
import { reportProcess } from './metrics/process-info.ts';
import { reportTraffic } from './metrics/traffic-info.ts';

/** Attaches everything that makes the core a Redis. */
export function addFeatures(core: Core): void {
  new KeyspaceJobs(core);
  addClientJobs(core);
  guardAgainstHttp(core);
  reportProcess(core);
  reportTraffic(core);
  addCommands(core);
}
