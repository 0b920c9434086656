import { Hooks } from '../../../base/hooks.ts';
import { ClusterNode } from '../model/node.ts';
import type { SlotRanges } from '../model/slot-ranges.ts';
import { ClusterView } from '../model/view.ts';
import type { Packet, PacketType } from '../wire/packet.ts';
import { bumpEpoch } from './epochs.ts';
import type { Host, Link } from './host.ts';
import { receive } from './inbox.ts';
import * as nodeOperations from './node-operations.ts';
import { assemble, type Parts } from './parts.ts';
import * as slotOperations from './slot-operations.ts';

export type { FailoverMode } from './node-operations.ts';
export { Refusal } from './refusal.ts';

/** The view of a node that has never met another. */
export function newView(host: Pick<Host, 'now' | 'randomId'>): ClusterView {
  const myself = new ClusterNode(host.randomId(), host.now());
  myself.role = 'primary';
  myself.shardId = host.randomId();
  return new ClusterView(myself);
}

/** One node's part in the cluster. Operations throw a `Refusal`, and then have changed nothing. */
export class Protocol {
  readonly view: ClusterView;
  /** Run by `settle` if owners, roles, addresses, health or `view.ok` have changed. */
  readonly onChange = new Hooks<() => void>();
  /** Packets by type. A type that has not occurred is absent. */
  readonly sent: Map<PacketType, number>;
  readonly received = new Map<PacketType, number>();
  /** DEBUG DROP-CLUSTER-PACKET-FILTER: packets of this type are counted and ignored. */
  ignoredType: PacketType | undefined;

  readonly #parts: Parts;
  #announcedIp = '';
  #started = false;

  /** Takes a new or a loaded view, and writes the announced address into `myself`. */
  constructor(view: ClusterView, host: Host) {
    this.view = view;
    this.#parts = assemble(view, host);
    this.sent = this.#parts.outbox.sent;
    for (const node of view.nodes) node.leader.shardId ||= host.randomId();
    for (const node of view.nodes) node.shardId = node.leader.shardId;
    this.settingsChanged();
    this.#parts.changes.note();
  }

  /** Every `TICK` milliseconds, once the data is loaded. The first makes a replica follow its primary. */
  tick(): void {
    const { view, host, changes, bans, outbox, pings, failures, manual, election } = this.#parts;
    const now = host.now();
    if (!this.#started && view.myself.primary) host.replication.follow(view.myself.primary);
    this.#started = true;
    changes.allowRetry();
    bans.expire(now);
    pings.tick(now);
    this.#parts.claims.placeReplicas();
    failures.tick(now);
    manual.tick();
    election.advance();
    this.#parts.migration.tick(now);
    if (changes.unannounced) outbox.announce();
    changes.unannounced = false;
    if (!view.ok && this.#parts.availability.judge()) changes.unseen = true;
    this.settle();
  }

  /** Before the loop sleeps and before replies leave: saves, and acts on what has changed. Cheap if idle. */
  settle(): void {
    const { changes, manual, election, availability } = this.#parts;
    if (changes.unseen || manual.active) {
      manual.advance();
      election.advance();
    }
    changes.save();
    if (!changes.unseen) return;
    changes.unseen = false;
    availability.judge();
    for (const listener of this.onChange.listeners) listener();
  }

  /** A link from `Host.connect` is established. */
  linkUp(link: Link): void {
    if (link.node) this.#parts.pings.ping(link.node);
  }

  /** A link of either direction has failed or was closed, other than by the protocol. */
  linkDown(link: Link): void {
    this.#parts.links.release(link);
  }

  /** An accepted link needs no introduction: its first packet is one. */
  receive(link: Link, packet: Packet): void {
    this.received.set(packet.type, (this.received.get(packet.type) ?? 0) + 1);
    if (packet.type !== this.ignoredType) receive(this.#parts, link, packet);
  }

  /** For a node that cannot take packets for now: any packet from it keeps others from failing it. */
  showLife(): void {
    this.#parts.outbox.announce();
  }

  settingsChanged(): void {
    const { view, host, changes } = this.#parts;
    const { myself } = view;
    const { announced, replicaNoFailover: noFailover } = host.settings;
    const { port, tlsPort, busPort, hostname, humanName } = announced;
    // An address that is no longer announced is dropped, and learnt again from the next ping.
    const ip = announced.ip || (this.#announcedIp ? '' : myself.ip);
    this.#announcedIp = announced.ip;
    changes.unseen = true;
    const wanted = { ip, port, tlsPort, busPort, hostname, humanName, noFailover };
    const fields = Object.keys(wanted) as (keyof typeof wanted)[];
    if (fields.every((field) => myself[field] === wanted[field])) return;
    Object.assign(myself, wanted);
    changes.note();
    changes.unannounced = this.#started;
  }

  /**
   * Takes up a view that was filled in from outside and is known to be current: dials every node, follows
   * the primary, and skips the wait before a new primary serves.
   */
  adoptView(): void {
    const { view, host, changes, failures, claims, manual, election, availability } = this.#parts;
    for (const node of view.nodes) {
      failures.forget(node);
      claims.forget(node);
    }
    if (view.myself.isPrimary) host.replication.promote();
    this.#parts.bans.clear();
    manual.end();
    election.reset();
    availability.trust();
    changes.noteBinding();
    this.#started = false;
    this.tick();
  }

  /** The link that this node dialled, from the moment of dialling. */
  linkTo(node: ClusterNode): Link | undefined {
    return this.#parts.links.to(node);
  }

  linkFrom(node: ClusterNode): Link | undefined {
    return this.#parts.links.from(node);
  }

  closeLink(link: Link): void {
    this.#parts.links.close(link);
  }

  countFailureReports(node: ClusterNode): number {
    return this.#parts.failures.countReports(node);
  }

  /** Whether a manual failover is under way, on either side. */
  get inManualFailover(): boolean {
    return this.#parts.manual.active;
  }

  /** Whether this replica would stand for election if its primary failed now. */
  get mayStand(): boolean {
    return this.view.myself.primary !== undefined && this.#parts.election.eligible;
  }

  /** Sends to every node or, if `sharded`, to the others of this shard. The bytes are only lent. */
  publish(channel: Uint8Array, message: Uint8Array, sharded: boolean): void {
    const { view, outbox } = this.#parts;
    const { leader } = view.myself;
    outbox.broadcast(
      { type: sharded ? 'publishshard' : 'publish', header: outbox.header(), channel, message },
      sharded ? [leader, ...leader.replicas] : view.nodes,
    );
  }

  /** The caller has checked and normalised the address. */
  meet(ip: string, port: number, busPort: number): void {
    nodeOperations.meet(this.#parts, ip, port, busPort);
  }

  /** By id, since forgetting a node twice is no error. */
  forget(id: string): void {
    nodeOperations.forget(this.#parts, id);
  }

  replicate(primary: ClusterNode): void {
    nodeOperations.replicate(this.#parts, primary);
  }

  failover(mode: nodeOperations.FailoverMode): void {
    nodeOperations.failover(this.#parts, mode);
  }

  reset(hard: boolean): void {
    nodeOperations.reset(this.#parts, hard);
  }

  setConfigEpoch(epoch: number): void {
    nodeOperations.setConfigEpoch(this.#parts, epoch);
  }

  /** Says whether the epoch had to move. */
  bumpEpoch(): boolean {
    return bumpEpoch(this.#parts);
  }

  addSlots(slots: SlotRanges): void {
    slotOperations.addSlots(this.#parts, slots);
  }

  deleteSlots(slots: SlotRanges): void {
    slotOperations.deleteSlots(this.#parts, slots);
  }

  flushSlots(): void {
    slotOperations.flushSlots(this.#parts);
  }

  setSlotMigrating(slot: number, to: ClusterNode): void {
    slotOperations.setMigrating(this.#parts, slot, to);
  }

  setSlotImporting(slot: number, from: ClusterNode): void {
    slotOperations.setImporting(this.#parts, slot, from);
  }

  setSlotStable(slot: number): void {
    slotOperations.setStable(this.#parts, slot);
  }

  setSlotOwner(slot: number, owner: ClusterNode): void {
    slotOperations.setOwner(this.#parts, slot, owner);
  }

  /** After loading: a primary claims those of these slots that nobody owns, and imports others'. */
  accountForKeys(slotsWithKeys: Iterable<number>): void {
    slotOperations.accountForKeys(this.#parts, slotsWithKeys);
  }
}
