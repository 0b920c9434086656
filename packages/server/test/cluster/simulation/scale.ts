import { sizeOf } from '../../../src/features/cluster/wire/encode.ts';
import { converge } from './convergence.ts';
import { startStrangers } from './formation.ts';
import { World } from './world.ts';

const LIMIT = 300_000;

/** Times are simulated milliseconds, and traffic is what one node sends in a second at rest. */
export interface Figures {
  readonly packets: number;
  readonly bytes: number;
  /** From the first MEET until the cluster has converged. */
  readonly formed: number;
  /** From a primary's death until its replica takes writes. */
  readonly promoted: number;
  /** From the same moment until the cluster has converged. */
  readonly recovered: number;
}

/** Forms a cluster in which half of the nodes are replicas, lets it rest, and kills a primary. */
export function measure(
  nodes: number,
  nodeTimeout: number,
  seed = 1,
  progress?: (line: string) => void,
): Figures {
  const world = new World({ seed, nodes, settings: { nodeTimeout }, lean: true });
  const { timeline } = world;
  startStrangers(world, nodes / 2);
  const formed = converge(world, LIMIT);
  progress?.(`formed in ${formed} ms`);

  // Links that were made together are pinged together at first.
  timeline.run(nodeTimeout / 2);
  progress?.('at rest');
  const victim = world.primaries[1]!;
  const heir = world.replicasOf(victim)[0]!;
  victim.kill();

  // Nobody suspects it for a node timeout, so the others' traffic is still that of a cluster at rest.
  let packets = 0;
  let bytes = 0;
  world.watcher = {
    sent(_, packet) {
      packets++;
      bytes += sizeOf(packet);
    },
  };
  const serves = () => heir.replication.takesWrites;
  if (timeline.runUntil(serves, nodeTimeout) !== undefined) throw new Error('An early failover');
  world.watcher = undefined;
  progress?.(`${packets} packets and ${bytes} bytes in a node timeout`);

  const electing = timeline.runUntil(serves, LIMIT, 10);
  if (electing === undefined) throw new Error('The replica did not take over');
  const promoted = nodeTimeout + electing;
  const recovered = promoted + converge(world, LIMIT);

  const nodeSeconds = ((nodes - 1) * nodeTimeout) / 1000;
  return {
    packets: packets / nodeSeconds,
    bytes: bytes / nodeSeconds,
    formed,
    promoted,
    recovered,
  };
}
