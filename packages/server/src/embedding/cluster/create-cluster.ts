import { openCluster } from './open-cluster.ts';
import type { Cluster, ClusterOptions } from './types.ts';

/** Starts a formed cluster in this thread: by default three primaries on free loopback ports. */
export function createCluster(options: ClusterOptions = {}): Promise<Cluster> {
  return openCluster(options);
}
