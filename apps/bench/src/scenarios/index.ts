import type { Scenario } from '../scenario.ts';
import { largeSortedSet, smallHashes } from './collections.ts';
import { defaultTests } from './default-tests.ts';
import { eviction } from './eviction.ts';
import { idleConnections } from './idle.ts';
import { jobQueue } from './job-queue.ts';
import { memory } from './memory.ts';
import { persistence } from './persistence.ts';
import { publish } from './publish.ts';
import { replicatedSets } from './replication.ts';
import { smallScript } from './script.ts';
import { startUp } from './start-up.ts';
import { millionStrings } from './strings.ts';
import { throughput } from './throughput.ts';

export const scenarios: readonly Scenario[] = [
  throughput({ test: 'get', pipeline: 16, requests: 640_000 }),
  throughput({ test: 'set', pipeline: 16, requests: 640_000 }),
  throughput({ test: 'get', pipeline: 1, requests: 60_000 }),
  throughput({ test: 'set', pipeline: 1, requests: 60_000 }),
  ...defaultTests,
  smallScript,
  publish,
  jobQueue,
  memory('strings', millionStrings),
  memory('hashes', smallHashes),
  memory('sorted-set', largeSortedSet),
  ...eviction,
  idleConnections,
  ...persistence,
  replicatedSets,
  ...startUp,
];
