import { ClusterNode } from './model/node.ts';
import { SLOT_COUNT, type SlotRanges } from './model/slot-ranges.ts';
import type { Protocol } from './protocol/index.ts';

/** What a handshake would tell others of a node. */
export type Identity = Pick<
  ClusterNode,
  'id' | 'shardId' | 'ip' | 'port' | 'tlsPort' | 'busPort' | 'hostname' | 'humanName'
>;

/** A whole cluster, which is given to each of its nodes in place of gossip. */
export interface Plan {
  /** The primaries, then replicas for each in turn. */
  readonly identities: readonly Identity[];
  readonly primaries: number;
  /** No node has seen a later one. */
  readonly epoch: number;
}

/** The same shares as `redis-cli --cluster create` gives. */
function shareOf(index: number, primaries: number): SlotRanges {
  const edge = (at: number): number => Math.round((at * SLOT_COUNT) / primaries);
  return [[edge(index), edge(index + 1) - 1]];
}

/** Replaces all that a node believes by the plan. Packets that are on their way are dropped. */
export function seedView(
  protocol: Protocol,
  { identities, primaries, epoch }: Plan,
  now: number,
): void {
  const { view } = protocol;
  for (const node of [...view.nodes]) {
    for (const link of [protocol.linkTo(node), protocol.linkFrom(node)]) {
      if (link) protocol.closeLink(link);
    }
    if (node !== view.myself && !identities.some(({ id }) => id === node.id)) view.remove(node);
  }
  const nodes = identities.map((identity) => {
    const node = view.find(identity.id) ?? view.add(new ClusterNode(identity.id, now));
    return Object.assign(node, identity, { health: 'ok', noAddress: false, pingSent: 0 });
  });
  view.migrating.clear();
  view.importing.clear();
  nodes.forEach((node, index) => {
    const shard = index % primaries;
    node.shardId = identities[shard].shardId;
    node.configEpoch = epoch + shard + 1;
    if (index >= primaries) return view.makeReplica(node, nodes[shard]);
    view.makePrimary(node);
    view.assign(shareOf(index, primaries), node);
  });
  view.currentEpoch = epoch + primaries;
  protocol.adoptView();
}
