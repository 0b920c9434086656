import { hostOf } from '../../base/text/hosts.ts';
import { replication } from '../../features/replication/index.ts';
import type { Instance } from '../instance.ts';
import { memberOf } from './seeding.ts';

type Built = Pick<Instance, 'core' | 'features'>;

/** A node as it sees itself, for whoever has started it in another process. */
export interface NodeState {
  readonly id: string;
  readonly host: string;
  /** Such as `0-5460`. */
  readonly slots: readonly string[];
  /** Only a replica has one. */
  readonly primaryId: string | undefined;
  /** Undefined once it serves, and its replication is up. */
  readonly waitsFor: string | undefined;
}

function awaitedBy(server: Built): string | undefined {
  const { view, protocol } = memberOf(server);
  const { myself } = view;
  const unheard = view.nodes.filter(
    (node) => node !== myself && node.health === 'ok' && protocol.linkFrom(node) === undefined,
  );
  if (unheard.length > 0) return `${unheard.length} of the other nodes`;
  if (view.assignedSlots === 0) return 'a cluster to join';
  if (!view.ok) return 'every slot to be served';
  const { linked } = server.features.of(replication).role;
  return myself.isReplica && !linked ? "its primary's data" : undefined;
}

export function stateOf(server: Built): NodeState {
  const { id, slots, primary } = memberOf(server).view.myself;
  return {
    id,
    host: hostOf(server.core.config.values.bind),
    slots: slots.map(([first, last]) => (first === last ? `${first}` : `${first}-${last}`)),
    primaryId: primary?.id,
    waitsFor: awaitedBy(server),
  };
}
