import { Hooks } from '../../../base/hooks.ts';
import type { ClusterNode } from '../model/node.ts';
import type { Context } from './context.ts';

/** This node's own moves between primary and replica. */
export class Role {
  /** It has a new role or a new primary, so any failover that it had a part in is over. */
  readonly onChange = new Hooks<() => void>();
  readonly #context: Context;

  constructor(context: Context) {
    this.#context = context;
  }

  follow(primary: ClusterNode): void {
    const { view, host, changes } = this.#context;
    if (view.myself.primary === primary) return;
    view.makeReplica(view.myself, primary);
    view.myself.shardId = primary.shardId;
    view.migrating.clear();
    view.importing.clear();
    host.replication.follow(primary);
    changes.unannounced = true;
    this.#changed();
  }

  promote(): void {
    const { view, host } = this.#context;
    view.makePrimary(view.myself);
    host.replication.promote();
    this.#changed();
  }

  /** Takes the primary's place and its slots, and tells everyone. */
  succeed(primary: ClusterNode, epoch: number): void {
    const { view, outbox } = this.#context;
    view.myself.configEpoch = epoch;
    view.assign(primary.slots, view.myself);
    this.promote();
    outbox.announce();
  }

  /** A cluster has no chains of replicas: if the primary has become a replica, this node goes along. */
  leaveChain(): void {
    const { view, host } = this.#context;
    const head = view.myself.primary?.primary;
    if (!head?.isPrimary) return;
    host.log('notice', `My master is now a replica. Following its master ${head.label}`);
    this.follow(head);
  }

  #changed(): void {
    this.#context.changes.noteBinding();
    for (const listener of this.onChange.listeners) listener();
  }
}
