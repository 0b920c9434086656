import type { ClusterNode } from '../model/node.ts';
import type { Header } from '../wire/packet.ts';
import type { Claims } from './claims.ts';
import type { Context } from './context.ts';
import type { Link } from './host.ts';

/** For this many node timeouts after a vote, the candidate's siblings get none. */
const HEAD_START = 2;

interface Vote {
  readonly candidate: ClusterNode;
  readonly time: number;
  /** The epoch of the primary to be replaced. Once that has moved, it is another failover. */
  readonly configEpoch: number;
}

/** A primary's side of an election: one vote an epoch, on disk before it is cast. */
export class Votes {
  readonly #context: Context;
  readonly #claims: Claims;
  /** By the primary to be replaced. */
  readonly #last = new WeakMap<ClusterNode, Vote>();

  constructor(context: Context, claims: Claims) {
    this.#context = context;
    this.#claims = claims;
  }

  consider(candidate: ClusterNode, request: Header, link: Link): void {
    const { view, host, changes, links, outbox } = this.#context;
    if (!view.myself.isVoter) return;
    const deny = (why: string): void =>
      host.log('warning', `Failover auth denied to ${candidate.label}: ${why}`);

    const { primary } = candidate;
    const epoch = request.currentEpoch;
    if (epoch < view.currentEpoch) return deny(`epoch ${epoch} is over`);
    if (epoch <= view.lastVoteEpoch) return deny(`already voted for epoch ${view.lastVoteEpoch}`);
    if (!candidate.isReplica) return deny('it is a master node');
    if (primary?.id !== request.primary) return deny("I don't know its master");
    if (!request.forceAck) {
      if (primary.health !== 'failed') return deny('its master is up');
      if (this.#backsSibling(candidate, primary))
        return deny('another replica has just had my vote');
    }
    const rival = this.#claims.laterOwner(request);
    if (rival) {
      // The rival may be dead, and then the candidate has no other way to catch up.
      this.#claims.correct(link, rival);
      return deny(`${rival.label} has some of its slots in a later epoch`);
    }

    view.lastVoteEpoch = epoch;
    changes.noteBinding();
    this.#last.set(primary, { candidate, time: host.now(), configEpoch: primary.configEpoch });
    outbox.send(links.to(candidate) ?? link, { type: 'auth-ack', header: outbox.header() });
    host.log('notice', `Failover auth granted to ${candidate.label} for epoch ${epoch}`);
  }

  #backsSibling(candidate: ClusterNode, primary: ClusterNode): boolean {
    const { host } = this.#context;
    const vote = this.#last.get(primary);
    if (!vote || vote.candidate === candidate || vote.configEpoch !== primary.configEpoch)
      return false;
    return host.now() - vote.time < HEAD_START * host.settings.nodeTimeout;
  }
}
