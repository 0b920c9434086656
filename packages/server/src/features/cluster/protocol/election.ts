import type { ClusterNode } from '../model/node.ts';
import type { Header } from '../wire/packet.ts';
import type { Context } from './context.ts';
import { openEpoch } from './epochs.ts';
import type { ManualFailover } from './manual-failover.ts';
import type { Role } from './role.ts';

/** Time for the news of a failure to reach the voters. Up to as much again is added by chance. */
const DELAY = 500;
/** The further wait for each sibling that is better placed. */
const RANK_DELAY = 1000;
const MIN_VOTING_TIME = 2000;
const COMPLAINT_INTERVAL = 10_000;

interface Plan {
  startAt: number;
  rank: number;
}

interface Ballot {
  readonly epoch: number;
  readonly openedAt: number;
  readonly manual: boolean;
  readonly voters: Set<ClusterNode>;
}

/** A replica's bid for its primary's place. */
export class Election {
  readonly #context: Context;
  readonly #role: Role;
  readonly #manual: ManualFailover;
  #plan: Plan | undefined;
  #ballot: Ballot | undefined;
  #complainedAt = 0;

  constructor(context: Context, role: Role, manual: ManualFailover) {
    this.#context = context;
    this.#role = role;
    this.#manual = manual;
  }

  reset(): void {
    this.#plan = this.#ballot = undefined;
  }

  advance(): void {
    const { view, host } = this.#context;
    const { primary } = view.myself;
    if (this.#ballot?.manual && !this.#manual.ready) this.reset();
    if (!primary || !this.#mayReplace(primary)) return this.reset();
    const now = host.now();
    const manual = this.#manual.ready;
    const ballot = this.#ballot;
    const votingTime = Math.max(2 * host.settings.nodeTimeout, MIN_VOTING_TIME);
    const age = ballot ? now - ballot.openedAt : Infinity;
    if (ballot && age <= votingTime && ballot.voters.size >= view.quorum) {
      host.log('notice', `Failover election won: I'm the new master, in epoch ${ballot.epoch}.`);
      return this.#role.succeed(primary, ballot.epoch);
    }

    if (manual && !ballot?.manual) return this.#askForVotes(now);
    if (this.#plan) {
      if (!manual) this.#giveWay(this.#plan, primary);
      if (now >= this.#plan.startAt) this.#askForVotes(now);
    } else if (age > 2 * votingTime) {
      this.#schedule(primary, now);
    } else if (age > votingTime) {
      this.#complain('the last attempt won no majority');
    }
  }

  countVote(voter: ClusterNode, { currentEpoch }: Header): void {
    if (!voter.isVoter || currentEpoch !== this.#ballot?.epoch) return;
    this.#ballot.voters.add(voter);
    this.#manual.advance();
    this.advance();
  }

  /** Another shard's election in the same epoch may split the votes, so a second try follows soon. */
  hearRival({ currentEpoch, primary: theirs }: Header): void {
    const { view, host } = this.#context;
    const { primary } = view.myself;
    if (!primary || primary.id === theirs || this.#plan) return;
    if (currentEpoch === this.#ballot?.epoch) this.#schedule(primary, host.now());
  }

  /** Whether it would stand if its primary failed now. */
  get eligible(): boolean {
    const { settings, replication } = this.#context.host;
    const { nodeTimeout, replicaValidityFactor, replicaPingPeriod } = settings;
    if (settings.replicaNoFailover) return false;
    if (replicaValidityFactor === 0) return true;
    // The first node timeout of silence is only what it took to notice.
    const staleness = replication.silence() - nodeTimeout;
    return staleness <= replicaPingPeriod + nodeTimeout * replicaValidityFactor;
  }

  #mayReplace(primary: ClusterNode): boolean {
    if (primary.slots.length === 0) return false;
    if (this.#manual.ready) return true;
    if (primary.health !== 'failed' || this.#context.host.settings.replicaNoFailover) return false;
    if (this.eligible) return true;
    this.#complain('the data is older than cluster-replica-validity-factor allows');
    return false;
  }

  /** How many siblings should go first: those with more of the stream, or as much and a lesser id. */
  #rank(primary: ClusterNode): number {
    const { view, host } = this.#context;
    const { myself } = view;
    const offset = host.replication.offset();
    return primary.replicas.filter((other) => {
      if (other === myself || other.noFailover || other.health === 'failed') return false;
      if (other.offset !== offset) return other.offset > offset;
      return other.pingSent === 0 && other.id < myself.id;
    }).length;
  }

  #schedule(primary: ClusterNode, now: number): void {
    const { host, outbox } = this.#context;
    const rank = this.#manual.ready ? 0 : this.#rank(primary);
    const delay = DELAY + Math.floor(host.random() * DELAY) + rank * RANK_DELAY;
    this.#plan = { startAt: now + delay, rank };
    host.log('notice', `Start of election delayed for ${delay} milliseconds (rank #${rank}).`);
    // The siblings rank themselves by this node's offset.
    outbox.announce(primary.replicas);
  }

  #giveWay(plan: Plan, primary: ClusterNode): void {
    const rank = this.#rank(primary);
    if (rank <= plan.rank) return;
    plan.startAt += (rank - plan.rank) * RANK_DELAY;
    plan.rank = rank;
  }

  #askForVotes(now: number): void {
    const { host, outbox } = this.#context;
    const epoch = openEpoch(this.#context);
    const manual = this.#manual.ready;
    this.#plan = undefined;
    this.#ballot = { epoch, openedAt: now, manual, voters: new Set() };
    host.log('notice', `Starting a failover election for epoch ${epoch}.`);
    outbox.broadcast({ type: 'auth-req', header: outbox.header(manual) });
  }

  #complain(why: string): void {
    const { host } = this.#context;
    if (host.now() - this.#complainedAt < COMPLAINT_INTERVAL) return;
    this.#complainedAt = host.now();
    host.log('notice', `Currently unable to failover: ${why}.`);
  }
}
