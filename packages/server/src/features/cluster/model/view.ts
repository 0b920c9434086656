import type { ClusterNode } from './node.ts';
import { SLOT_COUNT, subtract, union, type SlotRange, type SlotRanges } from './slot-ranges.ts';

/** A run of slots with one owner. */
export interface OwnedRange {
  readonly range: SlotRange;
  readonly owner: ClusterNode | undefined;
}

/** The cluster as one node sees it. `nodes.conf` is this, written down. */
export class ClusterView {
  /** Always the same object, though a hard reset changes its id. */
  readonly myself: ClusterNode;
  /** Slots of this node whose keys are leaving, and where to. */
  readonly migrating = new Map<number, ClusterNode>();
  /** Slots of other nodes whose keys are arriving, and where from. */
  readonly importing = new Map<number, ClusterNode>();
  currentEpoch = 0;
  lastVoteEpoch = 0;
  /** Whether the cluster is up, as far as this node can tell. */
  ok = false;

  readonly #byId = new Map<string, ClusterNode>();
  readonly #all: ClusterNode[] = [];
  readonly #owners = new Array<ClusterNode | undefined>(SLOT_COUNT).fill(undefined);
  #assigned = 0;

  constructor(myself: ClusterNode) {
    this.myself = myself;
    this.add(myself);
  }

  /** Every node, with `myself` and those in handshake. Copy it to remove nodes while walking it. */
  get nodes(): readonly ClusterNode[] {
    return this.#all;
  }

  /** How many slots have an owner. */
  get assignedSlots(): number {
    return this.#assigned;
  }

  /** How many primaries have slots. */
  get size(): number {
    return this.#all.reduce((count, node) => count + (node.isVoter ? 1 : 0), 0);
  }

  get quorum(): number {
    return Math.floor(this.size / 2) + 1;
  }

  find(id: string): ClusterNode | undefined {
    return this.#byId.get(id);
  }

  ownerOf(slot: number): ClusterNode | undefined {
    return this.#owners[slot];
  }

  /** Cuts these slots, by default all, wherever the owner changes. */
  ownersOf(slots: SlotRanges = [[0, SLOT_COUNT - 1]]): OwnedRange[] {
    const owners = this.#owners;
    const runs: OwnedRange[] = [];
    for (const [first, last] of slots) {
      for (let start = first, end = first; start <= last; start = ++end) {
        const owner = owners[start];
        while (end < last && owners[end + 1] === owner) end++;
        runs.push({ range: [start, end], owner });
      }
    }
    return runs;
  }

  /** The id must be new. */
  add(node: ClusterNode): ClusterNode {
    this.#byId.set(node.id, node);
    this.#all.push(node);
    return node;
  }

  /** Leaves its slots without an owner, and its replicas without a primary. */
  remove(node: ClusterNode): void {
    if (this.#byId.get(node.id) !== node) return;
    this.assign(node.slots, undefined);
    for (const open of [this.migrating, this.importing]) {
      for (const [slot, other] of open) if (other === node) open.delete(slot);
    }
    this.#detach(node);
    for (const replica of node.replicas) this.#detach(replica);
    this.#byId.delete(node.id);
    this.#all.splice(this.#all.indexOf(node), 1);
  }

  rename(node: ClusterNode, id: string): void {
    this.#byId.delete(node.id);
    node.id = id;
    this.#byId.set(id, node);
  }

  /** Takes the slots from whoever has them, and gives them to `owner` or to nobody. */
  assign(slots: SlotRanges, owner: ClusterNode | undefined): void {
    const losers = new Set<ClusterNode>();
    for (const { range, owner: previous } of this.ownersOf(slots)) {
      const [first, last] = range;
      if (previous) losers.add(previous);
      this.#assigned += (last - first + 1) * ((owner ? 1 : 0) - (previous ? 1 : 0));
      this.#owners.fill(owner, first, last + 1);
    }
    for (const loser of losers) loser.slots = subtract(loser.slots, slots);
    if (owner) owner.slots = union(owner.slots, slots);
  }

  makePrimary(node: ClusterNode): void {
    this.#detach(node);
    node.role = 'primary';
  }

  /** `primary` is left out if it is not known yet. A replica owns no slots, so any are released. */
  makeReplica(node: ClusterNode, primary: ClusterNode | undefined): void {
    this.assign(node.slots, undefined);
    node.role = 'replica';
    node.wantsReplicas = false;
    if (node.primary === primary) return;
    this.#detach(node);
    if (!primary || primary === node) return;
    node.primary = primary;
    primary.replicas = [...primary.replicas, node];
    primary.wantsReplicas = true;
  }

  #detach(replica: ClusterNode): void {
    const { primary } = replica;
    if (!primary) return;
    replica.primary = undefined;
    primary.replicas = primary.replicas.filter((other) => other !== replica);
    if (primary.replicas.length === 0) primary.wantsReplicas = false;
  }
}
