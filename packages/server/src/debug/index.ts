import type { Core } from '../core.ts';
import type { KeyspaceJobs } from '../cron/keyspace-jobs.ts';

export function addDebug(parts: Core, jobs: KeyspaceJobs): void {
  void [parts, jobs];
}
