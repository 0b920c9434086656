/* eslint-disable */
import { Hooks } from '../../../base/hooks.ts';
import { ClusterNode } from '../model/node.ts';
import type { SlotRanges } from '../model/slot-ranges.ts';
import { ClusterView } from '../model/view.ts';
import type { Packet, PacketType } from '../wire/packet.ts';
import type { Host, Link } from './host.ts';

export { Refusal } from './refusal.ts';

/** The view of a node that has never met another. */
export function newView(host: Pick<Host, 'now' | 'randomId'>): ClusterView {
  const myself = new ClusterNode(host.randomId(), host.now());
  myself.role = 'primary';
  myself.shardId = host.randomId();
  return new ClusterView(myself);
}

export type FailoverMode = 'default' | 'force' | 'takeover';

const missing = (): never => {
  throw new Error('The cluster protocol is not implemented yet');
};

/** One node's part in the cluster. Operations throw a `Refusal`, and then have changed nothing. */
export class Protocol {
  readonly view: ClusterView;
  /** Run by `settle` if owners, roles, addresses, health or `view.ok` have changed. */
  readonly onChange = new Hooks<() => void>();
  /** Run by `settle` with the slots that this node's shard no longer serves. */
  readonly onSlotsLeft = new Hooks<(slots: SlotRanges) => void>();
  /** Packets by type. A type that has not occurred is absent. */
  readonly sent = new Map<PacketType, number>();
  readonly received = new Map<PacketType, number>();
  /** DEBUG DROP-CLUSTER-PACKET-FILTER: packets of this type are counted and ignored. */
  ignoredType: PacketType | undefined;

  /** Takes a new or a loaded view, and writes the announced address into `myself`. Calls no host action. */
  constructor(view: ClusterView, _host: Host) {
    this.view = view;
  }

  /** Every `TICK` milliseconds, once the data is loaded. The first makes a replica follow its primary. */
  tick(): void {}
  /** Before the loop sleeps and before replies leave: saves, and acts on what has changed. Cheap if idle. */
  settle(): void {}
  /** A link from `Host.connect` is established. */
  linkUp(_link: Link): void {}
  /** A link of either direction has failed or was closed, other than by the protocol. */
  linkDown(_link: Link): void {}
  /** An accepted link needs no introduction: its first packet is one. */
  receive(_link: Link, _packet: Packet): void {}
  settingsChanged(): void {}
  /**
   * Takes up a view that was filled in from outside and is known to be current: dials every node, follows
   * the primary, and skips the wait before a new primary serves.
   */
  adoptView(): void {}

  /** The link that this node dialled, from the moment of dialling. */
  linkTo(_node: ClusterNode): Link | undefined {
    return undefined;
  }
  linkFrom(_node: ClusterNode): Link | undefined {
    return undefined;
  }
  closeLink(_link: Link): void {}
  countFailureReports(_node: ClusterNode): number {
    return missing();
  }
  /** Whether a manual failover is under way, on either side. */
  get inManualFailover(): boolean {
    return false;
  }

  /** Sends to every node or, if `sharded`, to the others of this shard. The bytes are only lent. */
  publish(_channel: Uint8Array, _message: Uint8Array, _sharded: boolean): void {
    missing();
  }
  /** The caller has checked and normalised the address. */
  meet(_ip: string, _port: number, _busPort: number): void {
    missing();
  }
  /** By id, since forgetting a node twice is no error. */
  forget(_id: string): void {
    missing();
  }
  replicate(_primary: ClusterNode): void {
    missing();
  }
  failover(_mode: FailoverMode): void {
    missing();
  }
  reset(_hard: boolean): void {
    missing();
  }
  addSlots(_slots: SlotRanges): void {
    missing();
  }
  deleteSlots(_slots: SlotRanges): void {
    missing();
  }
  flushSlots(): void {
    missing();
  }
  setSlotMigrating(_slot: number, _to: ClusterNode): void {
    missing();
  }
  setSlotImporting(_slot: number, _from: ClusterNode): void {
    missing();
  }
  setSlotStable(_slot: number): void {
    missing();
  }
  setSlotOwner(_slot: number, _owner: ClusterNode): void {
    missing();
  }
  /** Says whether the epoch had to move. */
  bumpEpoch(): boolean {
    return missing();
  }
  setConfigEpoch(_epoch: number): void {
    missing();
  }
  /** After loading: a primary claims those of these slots that nobody owns, and imports others'. */
  accountForKeys(_slotsWithKeys: Iterable<number>): void {
    missing();
  }
}
