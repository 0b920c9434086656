import { defineFeature } from '../feature.ts';
import { addAllocatorJob } from './allocator-job.ts';
import { addClientJobs } from './client-jobs.ts';
import { fitMaxclients } from './descriptor-limit.ts';
import { guardAgainstHttp } from './http-guard.ts';
import { KeyspaceJobs } from './keyspace-jobs.ts';

/** What every server does unasked: it expires keys, frees memory and looks after its clients. */
export const upkeep = defineFeature({
  name: 'upkeep',
  attach(core) {
    const jobs = new KeyspaceJobs(core);
    addClientJobs(core);
    addAllocatorJob(core);
    guardAgainstHttp(core);
    return jobs;
  },
  prepare: (_, core) => fitMaxclients(core),
});
