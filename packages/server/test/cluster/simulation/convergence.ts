import type { ClusterNode } from '../../../src/features/cluster/model/node.ts';
import {
  countSlots,
  sameSlots,
  SLOT_COUNT,
} from '../../../src/features/cluster/model/slot-ranges.ts';
import type { Machine } from './machine.ts';
import type { World } from './world.ts';

export class NoConvergence extends Error {}

/** What is wrong with the part that a node has taken, if anything. */
function faultOfRole(world: World, { view, replication }: Machine): string | undefined {
  const { myself } = view;
  if (!view.ok) return 'says that the cluster is down';
  if (view.migrating.size + view.importing.size > 0) return 'has a slot half moved';
  if (view.nodes.length !== world.machines.length) return `knows ${view.nodes.length} nodes`;
  if (myself.isPrimary) {
    if (replication.source !== undefined) return 'is a primary that replicates';
    return myself.isVoter && !replication.takesWrites ? 'holds back writes' : undefined;
  }
  if (!myself.primary?.isPrimary) return 'is a replica of no primary';
  if (replication.source !== myself.primary.ip) return 'replicates from another address';
  return replication.silence() === Infinity ? 'has not synchronised' : undefined;
}

/** Where one node's idea of another differs from the truth. */
function faultOfBelief(belief: ClusterNode | undefined, subject: Machine): string | undefined {
  if (!belief) return 'existence';
  if (!subject.isRunning) {
    if (belief.health !== 'failed') return 'failure';
    return belief.slots.length > 0 ? 'loss of its slots' : undefined;
  }
  const truth = subject.view.myself;
  if (belief.health !== 'ok') return 'health';
  if (belief.ip !== subject.ip) return 'address';
  if (belief.role !== truth.role) return 'role';
  if (belief.primary?.id !== truth.primary?.id) return 'primary';
  if (!sameSlots(belief.slots, truth.slots)) return 'slots';
  if (truth.isPrimary && belief.configEpoch !== truth.configEpoch) return 'epoch';
  return undefined;
}

/**
 * Names one way in which the running nodes have not converged. They have when every slot has one owner,
 * no two primaries share an epoch, each node is up and does its part, and each is right about all others.
 */
export function disagreement(world: World): string | undefined {
  const { running, primaries } = world;
  for (const machine of running) {
    const fault = faultOfRole(world, machine);
    if (fault) return `${machine.name} ${fault}`;
  }
  const claimed = primaries.reduce((sum, { view }) => sum + countSlots(view.myself.slots), 0);
  if (claimed !== SLOT_COUNT) return `the primaries claim ${claimed} slots`;
  if (new Set(primaries.map(({ view }) => view.myself.configEpoch)).size < primaries.length) {
    return 'two primaries have the same epoch';
  }
  for (const { name, view } of running) {
    if (view.currentEpoch !== running[0]!.view.currentEpoch) return `${name} is in another epoch`;
    for (const subject of world.machines) {
      if (subject.view === view) continue;
      const fault = faultOfBelief(view.find(subject.id), subject);
      if (fault) return `${name} is wrong about ${subject.name}'s ${fault}`;
    }
  }
  return undefined;
}

/** Runs until the cluster has converged, and returns how long that took. Throws after `limit`. */
export function converge(world: World, limit: number): number {
  const took = world.timeline.runUntil(() => !disagreement(world), limit);
  if (took !== undefined) return took;
  throw new NoConvergence(`No convergence in ${limit} ms: ${disagreement(world)}`);
}
