import type { Settings } from '../../../src/features/cluster/protocol/host.ts';
import type { Packet } from '../../../src/features/cluster/wire/packet.ts';
import { Chance } from './chance.ts';
import { Machine } from './machine.ts';
import { Network, type Station } from './network.ts';
import { Timeline } from './timeline.ts';

export interface WorldOptions {
  readonly seed: number;
  readonly nodes: number;
  readonly settings: Partial<Settings> & { readonly nodeTimeout: number };
  /** Every packet goes through the encoder and the decoder. */
  readonly asBytes?: boolean;
  /** For large clusters: nothing is saved, and a node takes stock once a tick, not after each packet. */
  readonly lean?: boolean;
  /** Breaks each process as it starts, to show that a check notices. */
  readonly tamper?: ((machine: Machine) => void) | undefined;
  /** Receives the nodes' logs and the faults. */
  readonly trace?: ((world: World, line: string) => void) | undefined;
}

/** Sees everything that the nodes do. */
export interface Watcher {
  sent?(machine: Machine, packet: Packet, to: Station): void;
  /** The node has dealt with an event, and could now answer clients. */
  settled?(machine: Machine): void;
}

/** Machines on a network, none of them started yet. */
export class World {
  readonly timeline = new Timeline();
  readonly chance: Chance;
  readonly network: Network;
  readonly machines: readonly Machine[];
  readonly nodeTimeout: number;
  watcher: Watcher | undefined = undefined;

  constructor(readonly options: WorldOptions) {
    this.chance = new Chance(options.seed);
    this.network = new Network(this.timeline, this.chance);
    this.nodeTimeout = options.settings.nodeTimeout;
    this.machines = Array.from(
      { length: options.nodes },
      (_, index) => new Machine(this, `n${index}`, this.newAddress()),
    );
  }

  get running(): Machine[] {
    return this.machines.filter((machine) => machine.isRunning);
  }

  /** The running nodes that believe themselves primaries with slots. */
  get primaries(): Machine[] {
    return this.running.filter(({ view }) => view.myself.isVoter);
  }

  replicasOf({ id }: Machine): Machine[] {
    return this.running.filter(({ view }) => view.myself.primary?.id === id);
  }

  newAddress(): string {
    const { size } = this.network.stations;
    return `10.0.${size >> 8}.${size & 255}`;
  }

  note(line: string): void {
    this.options.trace?.(this, `* ${line}`);
  }

  /** Puts the machines' names in place of their ids. */
  named(text: string): string {
    const nameOf = (id: string) =>
      this.machines.find((machine) => machine.protocol && machine.id === id)?.name ?? id;
    return text.replace(/\b[0-9a-f]{40}\b/g, nameOf);
  }
}
