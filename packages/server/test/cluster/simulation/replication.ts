import type { ClusterNode } from '../../../src/features/cluster/model/node.ts';
import type { Replication } from '../../../src/features/cluster/protocol/host.ts';
import type { Machine } from './machine.ts';

/** The share of ticks in which a replica with a good link catches up. It lags in the others. */
const CATCHING_UP = 0.7;

/** One process's data, which is only a count of writes: a primary takes one a tick while it may. */
export class FakeReplication implements Replication {
  /** The address that it follows. */
  source: string | undefined = undefined;
  pausedUntil = 0;
  #offset = 0;
  #heardAt = -Infinity;

  constructor(readonly machine: Machine) {}

  offset(): number {
    return this.#offset;
  }

  silence(): number {
    return this.machine.world.timeline.now - this.#heardAt;
  }

  follow(primary: ClusterNode): void {
    this.source = primary.ip;
    this.#heardAt = -Infinity;
  }

  promote(): void {
    this.source = undefined;
  }

  get takesWrites(): boolean {
    const { view, world } = this.machine;
    return view.ok && view.myself.isVoter && world.timeline.now >= this.pausedUntil;
  }

  tick(): void {
    if (this.source === undefined) {
      if (this.takesWrites) this.#offset++;
      return;
    }
    const { network, chance, timeline } = this.machine.world;
    const primary = network.stations.get(this.source) as Machine | undefined;
    if (primary?.state !== 'up' || primary.ip !== this.source) return;
    // A ring of replicas has nothing to give.
    if (!network.joins(this.machine, primary) || primary.replication.source !== undefined) return;
    if (!chance.happens(CATCHING_UP)) return;
    this.#offset = primary.replication.offset();
    this.#heardAt = timeline.now;
  }
}
