import type { ClusterNode } from '../../../src/features/cluster/model/node.ts';
import type { ClusterView } from '../../../src/features/cluster/model/view.ts';
import { TICK, type Host, type Settings } from '../../../src/features/cluster/protocol/host.ts';
import { newView, Protocol, Refusal } from '../../../src/features/cluster/protocol/index.ts';
import { formatNodesConf, parseNodesConf } from '../../../src/features/cluster/text/nodes-conf.ts';
import { decode } from '../../../src/features/cluster/wire/decode.ts';
import { encode } from '../../../src/features/cluster/wire/encode.ts';
import type { Packet } from '../../../src/features/cluster/wire/packet.ts';
import type { End, Station } from './network.ts';
import { FakeReplication } from './replication.ts';
import type { World } from './world.ts';

export const PORT = 6379;
export const BUS_PORT = 16379;

/** What the clocks show at first: little enough that V8 boxes none of a large run's times. */
const ORIGIN = 1_000_000_000;

const FORMAT = { tls: false, isConnected: () => true };

const DEFAULTS: Omit<Settings, 'nodeTimeout'> = {
  pingInterval: 0,
  requireFullCoverage: true,
  replicaValidityFactor: 10,
  replicaPingPeriod: 10_000,
  replicaNoFailover: false,
  allowReplicaMigration: true,
  migrationBarrier: 1,
  tls: false,
  announced: { ip: '', port: PORT, tlsPort: 0, busPort: BUS_PORT, hostname: '', humanName: '' },
};

/** A computer that runs one node: the real protocol, with this as its host. */
export class Machine implements Host, Station {
  readonly settings: Settings;
  readonly ends = new Set<End>();
  readonly store = { isEmpty: () => true, countKeys: () => 0, deleteKeys() {}, flush() {} };
  state: Station['state'] = 'dead';
  protocol!: Protocol;
  replication!: FakeReplication;
  /** How far its clock is ahead, in milliseconds. */
  skew = 0;
  /** `nodes.conf`, which is all that outlives the process. */
  file: string | undefined = undefined;
  /** A `full` disk refuses saves. The others kill the process on one side of its next save. */
  disk: 'sound' | 'full' | 'dies before' | 'dies after' = 'sound';

  constructor(
    readonly world: World,
    readonly name: string,
    public ip: string,
  ) {
    this.settings = { ...DEFAULTS, ...world.options.settings };
    world.network.stations.set(ip, this);
  }

  get view(): ClusterView {
    return this.protocol.view;
  }

  get id(): string {
    return this.view.myself.id;
  }

  get isRunning(): boolean {
    return this.state === 'up' || this.state === 'stalled';
  }

  /** Starts the process, which first ticks after `delay`. */
  start(view = this.#load(), delay = this.world.chance.between(1, TICK)): void {
    this.state = 'up';
    this.replication = new FakeReplication(this);
    const protocol = (this.protocol = new Protocol(view, this));
    this.world.options.tamper?.(this);
    if (this.file === undefined) this.save();
    const tick = (): void => {
      if (this.protocol !== protocol || !this.isRunning) return;
      this.world.timeline.after(TICK, tick);
      if (this.state === 'stalled') return;
      this.replication.tick();
      protocol.tick();
      this.#settle();
    };
    this.world.timeline.after(delay, tick);
  }

  /** As `kill -9` does: the kernel closes its connections. */
  kill(): void {
    this.state = 'dead';
    for (const end of this.ends) end.close();
  }

  cutPower(): void {
    this.state = 'dark';
    for (const end of this.ends) {
      end.first = end.last = undefined;
      end.forget();
    }
  }

  /** Runs a CLUSTER command, and says whether it was answered with OK. */
  command(operation: (protocol: Protocol) => unknown): boolean {
    if (this.state !== 'up') return false;
    try {
      operation(this.protocol);
    } catch (error) {
      if (error instanceof Refusal) return false;
      throw error;
    }
    this.#settle();
    return this.isRunning;
  }

  emit(packet: Packet, to: Station): Packet | undefined {
    if (!this.isRunning) return undefined;
    const { options } = this.world;
    this.world.watcher?.sent?.(this, packet, to);
    if (!options.asBytes) return packet;
    const decoded = decode(encode(packet));
    if (!decoded) throw new Error(`${this.name} sent a ${packet.type} that cannot be decoded`);
    return decoded;
  }

  linkUp(end: End): void {
    this.protocol.linkUp(end);
  }

  linkDown(end: End): void {
    this.protocol.linkDown(end);
  }

  receive(end: End, packet: Packet): void {
    this.protocol.receive(end, packet);
    if (!this.world.options.lean) this.#settle();
  }

  now(): number {
    return ORIGIN + this.world.timeline.now + this.skew;
  }

  random(): number {
    return this.world.chance.next();
  }

  randomId(): string {
    return this.world.chance.id();
  }

  log(level: string, message: string): void {
    if (level === 'debug') return;
    this.world.options.trace?.(this.world, `${this.name}: ${message}`);
  }

  connect(node: ClusterNode): End | undefined {
    return this.isRunning ? this.world.network.dial(this, node.ip) : undefined;
  }

  save(): boolean {
    const { disk, world } = this;
    if (world.options.lean) return true;
    if (!this.isRunning || disk === 'full') return false;
    if (disk !== 'dies before') this.file = formatNodesConf(this.view, FORMAT);
    if (disk === 'sound') return true;
    world.note(`${this.name} ${disk} saving`);
    this.disk = 'sound';
    this.kill();
    return false;
  }

  pauseWrites(milliseconds: number): void {
    this.replication.pausedUntil = this.world.timeline.now + milliseconds;
  }

  resumeWrites(): void {
    this.replication.pausedUntil = 0;
  }

  deliver(): void {
    throw new Error('Nothing is published in the simulation');
  }

  #load(): ClusterView {
    return parseNodesConf(this.file ?? '', { tls: false, now: this.now() }) ?? newView(this);
  }

  #settle(): void {
    if (this.isRunning) this.protocol.settle();
    if (this.isRunning) this.world.watcher?.settled?.(this);
  }
}
