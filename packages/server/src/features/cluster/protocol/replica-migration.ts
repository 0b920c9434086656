import type { ClusterNode } from '../model/node.ts';
import type { Context } from './context.ts';
import type { Role } from './role.ts';

/** After a failover, the winner's siblings get this long to find it before strangers do. */
const ORPHAN_DELAY = 5000;

function goodReplicas(primary: ClusterNode): ClusterNode[] {
  return primary.replicas.filter((replica) => replica.health === 'ok');
}

function isOrphan(node: ClusterNode): boolean {
  if (!node.wantsReplicas || !node.isVoter || node.health === 'failed') return false;
  return node.replicas.every((replica) => replica.health === 'failed');
}

/** Moves a spare replica to a primary that has lost all of its own. Nobody needs to agree. */
export class ReplicaMigration {
  readonly #context: Context;
  readonly #role: Role;
  #orphanedAt = new Map<ClusterNode, number>();

  constructor(context: Context, role: Role) {
    this.#context = context;
    this.#role = role;
  }

  tick(now: number): void {
    const { view, host } = this.#context;
    const { primary } = view.myself;
    const { allowReplicaMigration, migrationBarrier } = host.settings;
    const spare = primary && goodReplicas(primary).length > migrationBarrier;
    if (!spare || !allowReplicaMigration || !view.ok) return this.#orphanedAt.clear();

    const before = this.#orphanedAt;
    const orphans = view.nodes.filter(isOrphan);
    this.#orphanedAt = new Map(orphans.map((node) => [node, before.get(node) ?? now]));
    const target = orphans.find((node) => now - this.#orphanedAt.get(node)! > ORPHAN_DELAY);
    if (!target || this.#chosenReplica() !== view.myself) return;
    host.log('notice', `Migrating to orphaned master ${target.label}`);
    this.#role.follow(target);
  }

  /** Of the replicas of the best-served primaries, the one with the least id. */
  #chosenReplica(): ClusterNode | undefined {
    const groups = this.#context.view.nodes.filter((node) => node.isPrimary).map(goodReplicas);
    const most = Math.max(...groups.map((group) => group.length));
    const candidates = groups.filter((group) => group.length === most).flat();
    return candidates.sort((a, b) => (a.id < b.id ? -1 : 1))[0];
  }
}
