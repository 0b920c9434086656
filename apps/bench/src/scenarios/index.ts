import { loopScenarios, protocolScenarios } from '../libraries/index.ts';
import type { Section } from '../scenario.ts';
import { arrays } from './arrays.ts';
import { bitCount } from './bitmap.ts';
import { cluster } from './cluster.ts';
import { connections } from './connections.ts';
import { crossChecks } from './cross-check.ts';
import { databaseSizes } from './database-sizes.ts';
import { defaultTests } from './default-tests.ts';
import { eviction } from './eviction.ts';
import { fieldExpiry } from './field-expiry.ts';
import { filters } from './filters.ts';
import { coldJobQueue, jobQueue } from './job-queue.ts';
import { json } from './json.ts';
import { coldLatency, latency } from './latency.ts';
import { mixed } from './mixed.ts';
import { persistence, rdbLoad } from './persistence.ts';
import { publish } from './publish.ts';
import { replicatedSets } from './replication.ts';
import { smallScript } from './script.ts';
import { shapes } from './shapes.ts';
import { soak } from './soak.ts';
import { binaryStart, embeddedCycles, embeddedIdle, embeddedStart } from './start-up.ts';
import { testFile } from './test-file.ts';
import { valueSizes } from './value-sizes.ts';

export const sections: readonly Section[] = [
  { title: 'Commands at pipeline 16', scenarios: defaultTests(16) },
  { title: 'Commands without a pipeline', scenarios: defaultTests(1) },
  { title: 'Mixed loads', scenarios: mixed },
  { title: 'The check against redis-benchmark', scenarios: crossChecks },
  { title: 'Latency', scenarios: latency },
  { title: 'Scripts, queues and messages', scenarios: [smallScript, jobQueue, publish] },
  { title: 'Value sizes', scenarios: [...valueSizes, bitCount] },
  { title: 'Connections', scenarios: connections },
  { title: 'Database sizes', scenarios: databaseSizes },
  { title: 'Memory', scenarios: [...shapes, embeddedIdle] },
  { title: 'Hash fields that expire', scenarios: fieldExpiry },
  { title: 'Arrays', scenarios: arrays },
  { title: 'JSON and filters', scenarios: [...json, ...filters] },
  { title: 'Eviction', scenarios: eviction },
  { title: 'Persistence and replication', scenarios: [...persistence, replicatedSets] },
  { title: 'Cluster', scenarios: cluster },
  {
    title: 'Cold start',
    scenarios: [binaryStart, embeddedStart, ...testFile, coldLatency, coldJobQueue, rdbLoad],
  },
  { title: 'The event loop', scenarios: loopScenarios },
  { title: 'The protocol', scenarios: protocolScenarios },
  { title: 'Endurance', scenarios: [soak, embeddedCycles] },
];
