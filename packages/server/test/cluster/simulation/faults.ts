import type { Packet, PacketType } from '../../../src/features/cluster/wire/packet.ts';
import type { Machine } from './machine.ts';
import { CALM } from './network.ts';
import type { World } from './world.ts';

/** Random faults, which overlap. Each is drawn from the world's chance, and `end` undoes them all. */
export class Faults {
  #ambush: PacketType | undefined = undefined;
  #addressChanged = false;
  #over = false;

  constructor(readonly world: World) {}

  strike(): void {
    const { chance, primaries, machines } = this.world;
    const victim = chance.pick(primaries.length > 0 && chance.happens(0.6) ? primaries : machines);
    chance.pick([
      () => this.#harm(victim),
      () => this.#harm(victim),
      () => this.#harm(victim),
      () => this.#split(),
      () => this.#cutPairs(),
      () => this.#heal(),
      () => this.#changeWeather(),
      () => this.#spoilDisk(chance.pick(machines)),
      () => (this.#ambush = chance.pick<PacketType>(['auth-req', 'auth-ack', 'fail', 'update'])),
    ])();
  }

  /** Faults at random moments seldom hit an election, so some wait for one of its packets. */
  sent(machine: Machine, { type }: Packet): void {
    if (type !== this.#ambush) return;
    this.#ambush = undefined;
    this.#after(this.world.chance.between(1, 6), () => this.#harm(machine));
  }

  /** Leaves every machine running, on a calm network. */
  end(): void {
    this.#over = true;
    this.world.note('all faults end');
    this.world.network.heal();
    this.world.network.weather = CALM;
    for (const machine of this.world.machines) {
      machine.disk = 'sound';
      if (machine.isRunning) machine.state = 'up';
      else machine.start();
    }
  }

  /** From a moment to several node timeouts. */
  #aWhile(): number {
    const { chance, nodeTimeout } = this.world;
    return chance.between(1, nodeTimeout * chance.pick([0.1, 1, 3, 6]));
  }

  #after(delay: number, action: () => void): void {
    this.world.timeline.after(delay, () => this.#over || action());
  }

  #harm(victim: Machine): void {
    if (victim.state !== 'up') return;
    const { chance, machines } = this.world;
    const harm = chance.pick(['is killed', 'loses power', 'stalls', 'is cut off'] as const);
    if (harm === 'is cut off') return this.#separate([victim], machines);
    this.world.note(`${victim.name} ${harm}`);
    if (harm === 'is killed') victim.kill();
    else if (harm === 'loses power') victim.cutPower();
    else victim.state = 'stalled';
    this.#after(this.#aWhile(), () => this.#revive(victim));
  }

  #revive(machine: Machine): void {
    const { world } = this;
    if (machine.state === 'up') return;
    if (machine.state === 'stalled') {
      world.note(`${machine.name} runs again`);
      machine.state = 'up';
      return;
    }
    // Only one node moves, since nodes that all move at once cannot find each other.
    if (!this.#addressChanged && world.chance.happens(0.1)) {
      this.#addressChanged = true;
      machine.ip = world.newAddress();
      world.network.stations.set(machine.ip, machine);
    }
    world.note(`${machine.name} starts at ${machine.ip}`);
    machine.start();
  }

  #split(): void {
    const { chance, machines } = this.world;
    this.#separate(
      machines.filter(() => chance.happens(0.4)),
      machines,
    );
  }

  /** Cuts a side off from the others, in one direction or both. */
  #separate(side: readonly Machine[], all: readonly Machine[]): void {
    const { chance, network } = this.world;
    const way = chance.pick(['to', 'from', 'to or from', 'to or from'] as const);
    this.world.note(`nothing passes ${way} ${side.map(({ name }) => name).join(' ')}`);
    for (const inside of side) {
      for (const outside of all) {
        if (side.includes(outside)) continue;
        if (way !== 'to') network.cut(inside, outside);
        if (way !== 'from') network.cut(outside, inside);
      }
    }
    this.#after(this.#aWhile() + this.#aWhile(), () => this.#heal());
  }

  /** Leaves no clear sides: two nodes that cannot talk may both hear a third. */
  #cutPairs(): void {
    const { chance, network, machines } = this.world;
    for (let cuts = chance.between(1, 2 * machines.length); cuts > 0; cuts--) {
      const [from, to] = [chance.pick(machines), chance.pick(machines)];
      this.world.note(`nothing passes from ${from.name} to ${to.name}`);
      network.cut(from, to);
    }
  }

  #heal(): void {
    this.world.note('the network heals');
    this.world.network.heal();
  }

  #changeWeather(): void {
    const { chance, network, nodeTimeout } = this.world;
    network.weather = {
      delay: [1, chance.pick([3, 50, nodeTimeout / 4, nodeTimeout])],
      loss: chance.pick([0, 0.02, 0.1, 0.3]),
      resets: chance.pick([0, 0, 0.02, 0.1]),
    };
    this.world.note(`the weather turns to ${JSON.stringify(network.weather)}`);
  }

  #spoilDisk(machine: Machine): void {
    machine.disk = this.world.chance.pick(['full', 'dies before', 'dies after'] as const);
    this.world.note(`${machine.name}'s disk: ${machine.disk}`);
    this.#after(this.#aWhile(), () => {
      this.world.note(`${machine.name}'s disk is sound`);
      machine.disk = 'sound';
      this.#revive(machine);
    });
  }
}
