/** What is left to happen before a cluster is at rest. Each function names the first such thing. */
import type { ClusterNode } from '../../features/cluster/model/node.ts';
import { primaryOf, running, type Peer } from './peer.ts';

type Pending = string | undefined;

export function firstOf<Item>(items: readonly Item[], pending: (item: Item) => Pending): Pending {
  for (const item of items) {
    const found = pending(item);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** A node from elsewhere, which CLUSTER MEET has brought in, counts as reachable until it fails. */
export function isReachable(node: ClusterNode, from: Peer, peers: readonly Peer[]): boolean {
  const other = peers.find(({ id }) => id === node.id);
  return other ? from.reaches(other) : node.health === 'ok' && !node.inHandshake && !node.noAddress;
}

export function hasMajority(peer: Peer, peers: readonly Peer[]): boolean {
  const { nodes, quorum } = peer.view;
  return nodes.filter((node) => node.isVoter && isReachable(node, peer, peers)).length >= quorum;
}

function knowsWell({ view }: Peer, seen: ClusterNode, { myself }: Peer['view']): boolean {
  if (seen.role !== myself.role || seen.primary?.id !== myself.primary?.id) return false;
  if (myself.isPrimary && seen.configEpoch !== myself.configEpoch) return false;
  return view.ownersOf(myself.slots).every(({ owner }) => owner === seen);
}

function opinion(peer: Peer, other: Peer, peers: readonly Peer[]): Pending {
  const seen = peer.view.find(other.id);
  // Either may have been told to forget the other.
  if (peer === other || seen === undefined) return undefined;
  if (!peer.reaches(other)) {
    // A lone primary has nobody to confer with about a node that it suspected as a replica.
    const confers = hasMajority(peer, peers) && peer.view.quorum > 1;
    const knows = confers ? seen.health === 'failed' : seen.health !== 'ok';
    return knows ? undefined : `${peer.name} has not given up ${other.name}`;
  }
  if (other.view.find(peer.id) === undefined) return undefined;
  if (seen.health !== 'ok' || peer.member.protocol.linkFrom(seen) === undefined) {
    return `${peer.name} has not heard from ${other.name}`;
  }
  if (knowsWell(peer, seen, other.view)) return undefined;
  return `${peer.name} does not know the role and slots of ${other.name}`;
}

function election(peer: Peer, peers: readonly Peer[]): Pending {
  const { primary } = peer.view.myself;
  if (!primary?.isVoter || isReachable(primary, peer, peers)) return undefined;
  const canWin = hasMajority(peer, peers) && peer.member.protocol.mayStand;
  return canWin ? `${peer.name} has not been elected` : undefined;
}

function service(peer: Peer, peers: readonly Peer[]): Pending {
  const { view, supervisor } = peer;
  const covered = view.ownersOf().every(({ owner }) => owner && owner.health !== 'failed');
  const needsAll = supervisor.running.core.config.values.clusterRequireFullCoverage;
  const shouldServe = hasMajority(peer, peers) && (covered || !needsAll);
  return shouldServe && !view.ok ? `${peer.name} does not serve` : undefined;
}

/** What the cluster's protocol has yet to bring about. */
export function disagreement(peers: readonly Peer[]): Pending {
  return firstOf(
    running(peers),
    (peer) =>
      firstOf(peers, (other) => opinion(peer, other, peers)) ??
      election(peer, peers) ??
      service(peer, peers),
  );
}

/** Clients may go on writing, so a replica needs only what its primary had when first asked. */
export function watchReplication(peers: readonly Peer[]): () => Pending {
  const marks = new Map<string, number>();
  return () =>
    firstOf(running(peers), (peer) => {
      const primary = primaryOf(peer, peers);
      if (primary === undefined || !peer.reaches(primary)) return undefined;
      const { id, offset } = primary.replication.history;
      const { history, role } = peer.replication;
      if (!marks.has(id)) marks.set(id, offset);
      const hasAll = !role.isStale && history.id === id && history.offset >= marks.get(id)!;
      return hasAll && role.linked ? undefined : `${peer.name} lags behind ${primary.name}`;
    });
}
