import { intersect, type SlotRanges } from '../../../src/features/cluster/model/slot-ranges.ts';
import type { Packet } from '../../../src/features/cluster/wire/packet.ts';
import type { Machine } from './machine.ts';
import type { Station } from './network.ts';
import type { Watcher } from './world.ts';

/** A primary held these slots in this epoch. */
interface Claim {
  readonly machine: Machine;
  readonly epoch: number;
  readonly slots: SlotRanges;
  /** It asked for votes in that epoch, and did not simply take it. */
  readonly elected: boolean;
}

/** A primary with these slots voted for this candidate. */
interface Vote {
  readonly candidate: Station;
  readonly slots: SlotRanges;
}

/** What a node has told others, through all its restarts. */
interface Past {
  claim?: Claim;
  stoodIn: number;
  votedIn: number;
  primaryEpoch: number;
}

/**
 * The rules that hold at every moment. They are checked against the whole past, so two nodes break one
 * even if the first had stopped before the second began.
 *
 * 1. No two primaries hold a slot in one epoch.
 * 2. No node votes twice in one epoch.
 * 3. No primary announces an epoch below one that it has announced before.
 */
export class Safety implements Watcher {
  /** SETSLOT NODE or FAILOVER TAKEOVER has been used, so a node may have taken an epoch without a vote. */
  epochsWereTaken = false;
  /** Redis's protocol has two windows in which rule 1 breaks. Those are noted here, and not thrown. */
  readonly windows = new Set<'tied' | 'votedTwice'>();
  elections = 0;
  readonly #claims = new Map<number, Claim[]>();
  readonly #votes = new Map<number, Vote[]>();
  readonly #pasts = new Map<Machine, Past>();

  sent(machine: Machine, { type, header }: Packet, to: Station): void {
    const past = this.#pastOf(machine);
    if (type === 'auth-req') past.stoodIn = header.currentEpoch;
    if (type === 'auth-ack') {
      if (header.currentEpoch <= past.votedIn) {
        throw new Error(`${machine.name} voted again in epoch ${header.currentEpoch}`);
      }
      past.votedIn = header.currentEpoch;
      const votes = this.#votes.get(past.votedIn) ?? [];
      this.#votes.set(past.votedIn, [...votes, { candidate: to, slots: header.slots }]);
    }
    if (header.primary !== '') return;
    if (header.configEpoch < past.primaryEpoch) {
      throw new Error(
        `${machine.name} went back from epoch ${past.primaryEpoch} to ${header.configEpoch}`,
      );
    }
    past.primaryEpoch = header.configEpoch;
  }

  settled(machine: Machine): void {
    const { isVoter, configEpoch: epoch, slots } = machine.view.myself;
    if (!isVoter) return;
    const past = this.#pastOf(machine);
    if (past.claim?.epoch === epoch && past.claim.slots === slots) return;
    const elected = past.stoodIn === epoch;
    if (elected && past.claim?.epoch !== epoch) this.elections++;
    past.claim = { machine, epoch, slots, elected };
    const rivals = this.#claims.get(epoch) ?? [];
    for (const rival of rivals) if (rival.machine !== machine) this.#compare(rival, past.claim);
    this.#claims.set(epoch, [...rivals, past.claim]);
  }

  #compare(earlier: Claim, { machine, epoch, slots, elected }: Claim): void {
    const shared = intersect(earlier.slots, slots);
    if (shared.length === 0) return;
    const bothElected = earlier.elected && elected;
    if (!bothElected && this.epochsWereTaken) this.windows.add('tied');
    else if (bothElected && this.#shardVotedForBoth(earlier.machine, machine, epoch)) {
      this.windows.add('votedTwice');
    } else {
      const both = `${earlier.machine.name} and ${machine.name}`;
      throw new Error(`Two primaries, ${both}, hold slot ${shared[0]![0]} in epoch ${epoch}`);
    }
  }

  /** Whether each had the vote of a primary of the same slots: one that was deposed, and its successor. */
  #shardVotedForBoth(a: Machine, b: Machine, epoch: number): boolean {
    const backers = (machine: Machine) =>
      (this.#votes.get(epoch) ?? []).filter(({ candidate }) => candidate === machine);
    return backers(a).some((one) =>
      backers(b).some((other) => intersect(one.slots, other.slots).length > 0),
    );
  }

  #pastOf(machine: Machine): Past {
    let past = this.#pasts.get(machine);
    if (!past) this.#pasts.set(machine, (past = { stoodIn: -1, votedIn: 0, primaryEpoch: 0 }));
    return past;
  }
}
