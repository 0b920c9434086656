import type { Member } from '../../features/cluster/member.ts';
import type { ClusterView } from '../../features/cluster/model/view.ts';
import { replication, type Replication } from '../../features/replication/index.ts';
import type { Supervisor } from '../supervisor.ts';
import { identityOf, memberOf, type Identity } from './seeding.ts';

/** A node of an embedded cluster, from the inside. Only one that `runs` has a member or a view. */
export class Peer {
  /** What it was at the start. */
  readonly identity: Identity;
  /** Nodes reach each other if they are on the same side of every partition. */
  side = '';

  private lastId: string;

  constructor(
    readonly index: number,
    readonly supervisor: Supervisor,
  ) {
    this.identity = identityOf(supervisor.running);
    this.lastId = this.identity.id;
  }

  get runs(): boolean {
    return this.supervisor.runs;
  }

  /** CLUSTER RESET HARD changes it. */
  get id(): string {
    if (this.runs) this.lastId = this.view.myself.id;
    return this.lastId;
  }

  /** For errors. */
  get name(): string {
    return `nodes[${this.index}]`;
  }

  get member(): Member {
    return memberOf(this.supervisor.running);
  }

  get view(): ClusterView {
    return this.member.view;
  }

  get replication(): Replication {
    return this.supervisor.running.features.of(replication);
  }

  reaches(other: Peer): boolean {
    return this.runs && other.runs && this.side === other.side;
  }

  /** Works on the node's part in the cluster, between its commands. */
  act<Result>(action: (member: Member) => Result): Result {
    return this.supervisor.act((instance) => action(memberOf(instance)));
  }
}

export function running(peers: readonly Peer[]): Peer[] {
  return peers.filter(({ runs }) => runs);
}

/** The node that this one replicates, if it is one of these. */
export function primaryOf(peer: Peer, peers: readonly Peer[]): Peer | undefined {
  const { primary } = peer.view.myself;
  return primary && peers.find(({ id }) => id === primary.id);
}

/** Who holds a slot, by the latest claim that a running node knows of. */
export function ownerOf(slot: number, peers: readonly Peer[]): Peer | undefined {
  const claims = running(peers).flatMap(({ view }) => view.ownerOf(slot) ?? []);
  const [latest] = claims.sort((a, b) => b.configEpoch - a.configEpoch);
  return latest && peers.find(({ id }) => id === latest.id);
}
