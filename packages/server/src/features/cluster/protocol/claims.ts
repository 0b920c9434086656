import type { ClusterNode } from '../model/node.ts';
import { intersect, mergeRanges, sameSlots } from '../model/slot-ranges.ts';
import { slotsIn, subtract, type SlotRanges } from '../model/slot-ranges.ts';
import type { Header, Update } from '../wire/packet.ts';
import type { Context } from './context.ts';
import { resolveCollision, witnessEpoch } from './epochs.ts';
import type { Link } from './host.ts';
import type { Role } from './role.ts';

/** Weighs what nodes say of their roles and slots. Of two claims to a slot, the later epoch wins. */
export class Claims {
  readonly #context: Context;
  readonly #role: Role;
  /**
   * Slots that their owner has stopped claiming. They stay with it until someone else claims them, but
   * its epoch no longer defends them: it may have risen since they were handed over.
   */
  readonly #disowned = new Map<ClusterNode, SlotRanges>();
  /** Replicas that have named a primary that is not known yet, and its id. */
  readonly #unplaced = new Map<ClusterNode, string>();

  constructor(context: Context, role: Role) {
    this.#context = context;
    this.#role = role;
  }

  /**
   * Two links join a pair of nodes, so a packet can be overtaken. This tells one that a promoted node
   * sent while it was still a replica, and which would leave its slots without an owner.
   */
  predatesPromotion(sender: ClusterNode, header: Header): boolean {
    if (header.primary === '' || !sender.isVoter || header.configEpoch >= sender.configEpoch) {
      return false;
    }
    const primary = this.#context.view.find(header.primary);
    return primary?.shardId === sender.shardId && intersect(header.slots, sender.slots).length > 0;
  }

  hear(sender: ClusterNode, header: Header, link: Link): void {
    if (header.primary === '') this.#hearPrimary(sender, header);
    else this.#hearReplica(sender, header);
    this.#role.leaveChain();
    if (sameSlots(header.slots, sender.leader.slots)) return;
    const rival = this.laterOwner(header);
    if (rival && rival !== sender) this.correct(link, rival);
  }

  hearUpdate(owner: ClusterNode, { configEpoch, slots }: Update): void {
    if (configEpoch > owner.configEpoch) this.#claim(owner, configEpoch, slots);
  }

  /** A node that has won any of the header's slots in a later epoch. */
  laterOwner({ slots, configEpoch }: Header): ClusterNode | undefined {
    const runs = this.#context.view.ownersOf(subtract(slots, this.#undefended()));
    return runs.find(({ owner }) => owner && owner.configEpoch > configEpoch)?.owner;
  }

  /** Tells the other end of the link which slots `owner` has. */
  correct(link: Link, owner: ClusterNode): void {
    const { outbox } = this.#context;
    const { id, configEpoch } = owner;
    const slots = subtract(owner.slots, this.#undefended());
    outbox.send(link, { type: 'update', header: outbox.header(), id, configEpoch, slots });
  }

  /** Gives the slots to `owner`, or to nobody, whatever the epochs. */
  assign(slots: SlotRanges, owner: ClusterNode | undefined): void {
    const { view, changes } = this.#context;
    // A new shard in a cluster that has replicas should have one too.
    if (owner?.slots.length === 0 && view.nodes.some((node) => node.primary))
      owner.wantsReplicas = true;
    view.assign(slots, owner);
    for (const [node, disowned] of this.#disowned) this.#disown(node, subtract(disowned, slots));
    changes.note();
  }

  /** In a large cluster, a replica's next heartbeat may come long after its primary has become known. */
  placeReplicas(): void {
    const { view, changes } = this.#context;
    for (const [replica, id] of this.#unplaced) {
      const primary = view.find(id);
      if (!primary) continue;
      this.#unplaced.delete(replica);
      if (!replica.isReplica || replica.primary) continue;
      view.makeReplica(replica, primary);
      changes.note();
    }
  }

  forget(node: ClusterNode): void {
    this.#disowned.delete(node);
    this.#unplaced.delete(node);
  }

  #hearPrimary(sender: ClusterNode, { configEpoch, slots }: Header): void {
    this.#claim(sender, configEpoch, slots);
    if (configEpoch === sender.configEpoch) resolveCollision(this.#context, sender);
  }

  #hearReplica(sender: ClusterNode, header: Header): void {
    const { view, changes } = this.#context;
    const named = view.find(header.primary);
    const primary = named === sender || named?.inHandshake ? undefined : named;
    if (!named) this.#unplaced.set(sender, header.primary);
    if (sender.isReplica && sender.primary === primary) return;
    // A deposed primary may be heard before its successor. Its word keeps the slots served meanwhile.
    if (primary && primary !== view.myself && header.configEpoch >= primary.configEpoch) {
      const handed = intersect(sender.slots, header.slots);
      if (handed.length > 0 && header.configEpoch > sender.configEpoch) {
        this.#claim(primary, header.configEpoch, header.slots);
      }
    }
    view.makeReplica(sender, primary);
    this.#disowned.delete(sender);
    changes.note();
  }

  #claim(claimant: ClusterNode, epoch: number, slots: SlotRanges): void {
    const { view, changes } = this.#context;
    const { leader } = view.myself;
    const inMyShard = claimant.shardId === leader.shardId;
    if (!claimant.isPrimary || epoch > claimant.configEpoch) {
      if (claimant.isReplica) claimant.wantsReplicas = true;
      view.makePrimary(claimant);
      claimant.configEpoch = epoch;
      witnessEpoch(this.#context, epoch);
      changes.note();
    }
    if (sameSlots(slots, claimant.slots)) return this.forget(claimant);
    if (epoch === claimant.configEpoch) this.#disown(claimant, subtract(claimant.slots, slots));

    const won = this.#winnable(subtract(slots, claimant.slots), epoch);
    if (won.length === 0) return;
    const lost = intersect(leader.slots, won);
    this.assign(won, claimant);
    if (lost.length > 0) this.#yieldTo(claimant, lost, inMyShard || sameSlots(lost, slots));
  }

  #winnable(slots: SlotRanges, epoch: number): SlotRanges {
    const runs = this.#context.view.ownersOf(slots);
    const beaten = runs.filter(({ owner }) => !owner || owner.configEpoch < epoch);
    return mergeRanges([
      ...beaten.map(({ range }) => range),
      ...intersect(slots, this.#undefended()),
    ]);
  }

  /** This node's shard has lost slots, in a failover or else to another shard. */
  #yieldTo(winner: ClusterNode, lost: SlotRanges, failover: boolean): void {
    const { view, host, changes } = this.#context;
    const { myself } = view;
    if (myself.leader.slots.length === 0 && (failover || host.settings.allowReplicaMigration)) {
      host.log(
        'notice',
        `Configuration change detected. Reconfiguring myself as a replica of ${winner.label}`,
      );
      this.#role.follow(winner);
    } else if (myself.isPrimary) {
      changes.noteBinding();
      for (const slot of slotsIn(lost))
        if (host.store.countKeys(slot) > 0) host.store.deleteKeys(slot);
    }
  }

  #undefended(): SlotRanges {
    return mergeRanges(
      [...this.#disowned].flatMap(([owner, slots]) => intersect(slots, owner.slots)),
    );
  }

  #disown(owner: ClusterNode, slots: SlotRanges): void {
    if (slots.length > 0) this.#disowned.set(owner, slots);
    else this.#disowned.delete(owner);
  }
}
