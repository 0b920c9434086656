import { hasSlot } from '../../../src/features/cluster/model/slot-ranges.ts';
import type { FailoverMode, Protocol } from '../../../src/features/cluster/protocol/index.ts';
import type { ClusterNode } from '../../../src/features/cluster/model/node.ts';
import type { Machine } from './machine.ts';
import type { World } from './world.ts';

/** A command for one node, which names another. */
type Step = [at: Machine, about: Machine, run: (node: Protocol, other: ClusterNode) => void];

/** Someone with `redis-cli`, who reaches every node that is up, and goes by what each says of itself. */
export class Operator {
  readonly #moved = new Set<number>();
  #moving = false;
  #stopped = false;

  constructor(readonly world: World) {}

  failover(mode: FailoverMode): void {
    const replicas = this.world.running.filter(({ view }) => view.myself.isReplica);
    if (replicas.length === 0) return;
    const replica = this.world.chance.pick(replicas);
    this.world.note(`CLUSTER FAILOVER (${mode}) on ${replica.name}`);
    replica.command((node) => node.failover(mode));
  }

  /** Moves one slot at a time in the steps of `--cluster reshard`, and like it gives up at the first error. */
  moveSlot(): void {
    const { chance, primaries } = this.world;
    if (primaries.length < 2 || this.#moving) return;
    const from = chance.pick(primaries);
    const to = chance.pick(primaries.filter((other) => other !== from));
    // The end of a run, so that a slot that has moved is likely to move again.
    const slot = chance.pick(chance.pick(from.view.myself.slots));
    this.#moved.add(slot);
    const told = [to, from, ...primaries.filter((other) => other !== from && other !== to)];
    this.#carryOut(`moving ${slot} from ${from.name} to ${to.name}`, [
      [to, from, (node, source) => node.setSlotImporting(slot, source)],
      [from, to, (node, target) => node.setSlotMigrating(slot, target)],
      ...told.map((at): Step => [at, to, (node, target) => node.setSlotOwner(slot, target)]),
    ]);
  }

  /** Gives up the moves under way, and closes their slots with SETSLOT STABLE. */
  stop(): void {
    this.#stopped = true;
    for (const machine of this.world.running) {
      for (const slot of [...machine.view.importing.keys(), ...machine.view.migrating.keys()]) {
        machine.command((node) => node.setSlotStable(slot));
      }
    }
  }

  /** The slots that a move has touched and no primary claims. */
  get dropped(): number[] {
    const { primaries } = this.world;
    return [...this.#moved].filter(
      (slot) => !primaries.some(({ view }) => hasSlot(view.myself.slots, slot)),
    );
  }

  /** Gives each dropped slot to a primary, as `--cluster fix` does. */
  fix(): void {
    for (const slot of this.dropped) {
      const heir = this.world.chance.pick(this.world.primaries);
      this.world.note(`fixing ${slot} on ${heir.name}`);
      heir.command((node) => {
        if (node.view.ownerOf(slot)) node.deleteSlots([[slot, slot]]);
        node.addSlots([[slot, slot]]);
        node.bumpEpoch();
      });
    }
  }

  #carryOut(task: string, [step, ...rest]: Step[], number = 1): void {
    this.#moving = false;
    if (!step || this.#stopped) return;
    const { chance, timeline } = this.world;
    const [at, about, run] = step;
    const other = at.view.find(about.id);
    const done = other !== undefined && at.command((node) => run(node, other));
    this.world.note(`${task}: step ${number} on ${at.name} ${done ? 'is done' : 'fails'}`);
    if (!done) return;
    this.#moving = true;
    timeline.after(chance.pick([1, 1, 20, 300]), () => this.#carryOut(task, rest, number + 1));
  }
}
