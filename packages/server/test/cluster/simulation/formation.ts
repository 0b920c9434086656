import { ClusterNode } from '../../../src/features/cluster/model/node.ts';
import { SLOT_COUNT, type SlotRanges } from '../../../src/features/cluster/model/slot-ranges.ts';
import { ClusterView } from '../../../src/features/cluster/model/view.ts';
import { BUS_PORT, PORT } from './machine.ts';
import type { World } from './world.ts';

// In both ways to a cluster the first machines are the primaries, and the rest are dealt to them in turn.

function shareOf(index: number, primaries: number): SlotRanges {
  const edge = (at: number) => Math.round((at * SLOT_COUNT) / primaries);
  return [[edge(index), edge(index + 1) - 1]];
}

/** Starts every machine with the view of a formed cluster, and no links yet. */
export function startFormed({ machines, chance }: World, primaries: number): void {
  const ids = machines.map(() => chance.id());
  const shards = Array.from({ length: primaries }, (_, index) => ({
    id: chance.id(),
    slots: shareOf(index, primaries),
  }));
  machines.forEach((machine, own) => {
    const nodes = ids.map((id) => new ClusterNode(id, machine.now()));
    const view = new ClusterView(nodes[own]!);
    view.currentEpoch = primaries;
    nodes.forEach((node, index) => {
      const shard = shards[index % primaries]!;
      if (index !== own) view.add(node);
      node.ip = machines[index]!.ip;
      node.port = PORT;
      node.busPort = BUS_PORT;
      node.shardId = shard.id;
      if (index >= primaries) return view.makeReplica(node, nodes[index % primaries]);
      view.makePrimary(node);
      view.assign(shard.slots, node);
      node.configEpoch = index + 1;
    });
    machine.start(view);
  });
}

/**
 * Starts new nodes and gives them the commands of `redis-cli --cluster create`: slots, epochs, a MEET of
 * the first node, and REPLICATE as soon as a node knows its primary. Without `epochs`, all begin at 0.
 */
export function startStrangers(world: World, primaries: number, { epochs = true } = {}): void {
  const { machines, timeline } = world;
  for (const machine of machines) machine.start();
  machines.forEach((machine, index) => {
    machine.command((node) => {
      if (index < primaries) node.addSlots(shareOf(index, primaries));
      if (epochs) node.setConfigEpoch(index + 1);
      if (index > 0) node.meet(machines[0]!.ip, PORT, BUS_PORT);
    });
    const replicate = (): void => {
      const primary = machine.view.find(machines[index % primaries]!.id);
      if (primary && machine.command((node) => node.replicate(primary))) return;
      timeline.after(100, replicate);
    };
    if (index >= primaries) replicate();
  });
}
